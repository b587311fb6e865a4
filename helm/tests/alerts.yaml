# For `promtool test rules`. In each test, the job "shopwright" should raise the alert and the job
# "shopwright-well" should not.
rule_files: [../shopwright/files/alerts.yaml]
tests:
  - name: one replica is enough
    interval: 1m
    input_series:
      - {series: 'up{job="shopwright", pod="a"}', values: 0x30}
      - {series: 'up{job="shopwright-well", pod="a"}', values: 0x30}
      - {series: 'up{job="shopwright-well", pod="b"}', values: 1x30}
    promql_expr_test:
      - expr: &firing count by (alertname, job) (ALERTS{alertstate="firing"})
        eval_time: 30m
        exp_samples:
          - {labels: '{alertname="ShopwrightDown", job="shopwright"}', value: 1}

  - name: no pods at all
    interval: 1m
    promql_expr_test:
      - expr: *firing
        eval_time: 30m
        exp_samples:
          - {labels: '{alertname="ShopwrightDown"}', value: 1}

  - name: a caller's mistake is no failure, and nor is another service's
    interval: 1m
    input_series:
      - &up {series: 'up{job="shopwright"}', values: 1x30}
      - series: rpc_server_call_duration_seconds_count{job="shopwright", rpc_method="shopwright.v1.SchedulerService/Solve"}
        values: 0+9x30
      - series: rpc_server_call_duration_seconds_count{job="shopwright", rpc_method="shopwright.v1.SchedulerService/Solve", error_type="INTERNAL"}
        values: 0+1x30
      - series: rpc_server_call_duration_seconds_count{job="shopwright-well", rpc_method="shopwright.v1.SchedulerService/Solve", rpc_response_status_code="INVALID_ARGUMENT"}
        values: 0+9x30
      - series: rpc_server_call_duration_seconds_count{job="billing", rpc_method="billing.Invoices/Send", error_type="INTERNAL"}
        values: 0+9x30
    promql_expr_test:
      - expr: *firing
        eval_time: 30m
        exp_samples:
          - {labels: '{alertname="ShopwrightCallsFailing", job="shopwright"}', value: 1}

  - name: one failed search is news, but one burst of refusals is not
    interval: 1m
    input_series:
      - *up
      - {series: 'shopwright_searches_failed_total{job="shopwright"}', values: 0x25 1x5}
      - {series: 'shopwright_searches_failed_total{job="shopwright-well"}', values: 0x5 1x25}
      - {series: 'shopwright_searches_refused_total{job="shopwright", lane="long"}', values: 0+1x30}
      - {series: 'shopwright_searches_refused_total{job="shopwright-well", lane="long"}', values: 0x26 50x4}
    promql_expr_test:
      - expr: *firing
        eval_time: 30m
        exp_samples:
          - {labels: '{alertname="ShopwrightSearchFailed", job="shopwright"}', value: 1}
          - {labels: '{alertname="ShopwrightRefusingSearches", job="shopwright"}', value: 1}

  - name: long searches may wait
    interval: 1m
    input_series:
      - *up
      - {series: 'shopwright_search_wait_seconds_bucket{job="shopwright", lane="short", le="10"}', values: 0+1x30}
      - {series: 'shopwright_search_wait_seconds_bucket{job="shopwright", lane="short", le="60"}', values: 0+2x30}
      - {series: 'shopwright_search_wait_seconds_bucket{job="shopwright", lane="short", le="+Inf"}', values: 0+2x30}
      - {series: 'shopwright_search_wait_seconds_bucket{job="shopwright-well", lane="long", le="60"}', values: 0+1x30}
      - {series: 'shopwright_search_wait_seconds_bucket{job="shopwright-well", lane="long", le="+Inf"}', values: 0+2x30}
    promql_expr_test:
      - expr: *firing
        eval_time: 30m
        exp_samples:
          - {labels: '{alertname="ShopwrightShortSearchesWaiting", job="shopwright"}', value: 1}

  - name: a database may restart
    interval: 1m
    input_series:
      - *up
      - {series: 'shopwright_database_up{job="shopwright"}', values: 1x20 0x10}
      - {series: 'shopwright_database_up{job="shopwright-well"}', values: 1x28 0x2}
    promql_expr_test:
      - expr: *firing
        eval_time: 30m
        exp_samples:
          - {labels: '{alertname="ShopwrightDatabaseAway", job="shopwright"}', value: 1}

  - name: an outage needs no repair, and one able replica is enough for a run
    interval: 1m
    input_series:
      - *up
      - {series: 'shopwright_database_failing{job="shopwright", cause="full"}', values: 1x30}
      - {series: 'shopwright_database_failing{job="shopwright-well", cause="unreachable"}', values: 1x30}
      - {series: 'shopwright_runs_declined{job="shopwright", pod="a"}', values: 1x30}
      - {series: 'shopwright_runs_declined{job="shopwright-well", pod="a"}', values: 1x30}
      - {series: 'shopwright_runs_declined{job="shopwright-well", pod="b"}', values: 0x30}
      - {series: 'shopwright_memory_refused_total{job="shopwright", pool="results"}', values: 0+1x30}
      - {series: 'shopwright_memory_refused_total{job="shopwright-well", pool="results"}', values: 5x30}
    promql_expr_test:
      - expr: *firing
        eval_time: 30m
        exp_samples:
          - {labels: '{alertname="ShopwrightDatabaseNeedsRepair", job="shopwright"}', value: 1}
          - {labels: '{alertname="ShopwrightRunsDeclined", job="shopwright"}', value: 1}
          - {labels: '{alertname="ShopwrightShortOfMemory", job="shopwright"}', value: 1}
