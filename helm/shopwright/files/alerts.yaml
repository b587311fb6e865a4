# A plain Prometheus rule file. ShopwrightDown expects "shopwright" in the scrape job's name.
groups:
  - name: shopwright
    rules:
      - alert: ShopwrightDown
        expr: |
          max by (namespace, job) (up{job=~".*shopwright.*"}) == 0
          or absent(up{job=~".*shopwright.*"})
        for: 5m
        labels: {severity: critical}
        annotations:
          summary: No Shopwright server answers Prometheus.
          description: Read the pods' events and logs. A bad setting stops the server as it starts.

      - alert: ShopwrightDatabaseAway
        expr: min by (namespace, job) (shopwright_database_up) == 0
        for: 5m
        labels: {severity: critical}
        annotations:
          summary: A server cannot use its database.
          description: Its searches go on, but nothing is saved and no run is taken. Its log says why.

      - alert: ShopwrightDatabaseNeedsRepair
        expr: max by (namespace, job, cause) (shopwright_database_failing{cause!~"unreachable|locked"}) == 1
        for: 1m
        labels: {severity: critical}
        annotations:
          summary: "The database refuses writes until someone repairs it: {{ $labels.cause }}."
          description: The server's log has the error and the remedy. Once that is done, it carries on.

      - alert: ShopwrightRunsDeclined
        expr: min by (namespace, job) (shopwright_runs_declined) > 0
        for: 15m
        labels: {severity: warning}
        annotations:
          summary: Every replica leaves some queued runs to another.
          description: The logs name the runs. Raise the limits, finish the upgrade, or stop the runs.

      - alert: ShopwrightShortOfMemory
        expr: sum by (namespace, job, pool) (rate(shopwright_memory_refused_total[5m])) > 0
        for: 10m
        labels: {severity: warning}
        annotations:
          summary: Calls keep being refused for lack of memory for {{ $labels.pool }}.
          description: Give the pods more memory, or add replicas.

      - alert: ShopwrightCallsFailing
        expr: |
          sum by (namespace, job) (rate(rpc_server_call_duration_seconds_count{rpc_method=~"shopwright.*", error_type!=""}[10m]))
          / sum by (namespace, job) (rate(rpc_server_call_duration_seconds_count{rpc_method=~"shopwright.*"}[10m]))
          > 0.05
        for: 10m
        labels: {severity: critical}
        annotations:
          summary: "{{ $value | humanizePercentage }} of calls end in a server error."
          description: The dashboard shows which statuses, and the logs why.

      - alert: ShopwrightSearchFailed
        expr: sum by (namespace, job) (increase(shopwright_searches_failed_total[15m])) > 0
        labels: {severity: warning}
        annotations:
          summary: A search failed inside the server.
          description: This is a bug in Shopwright. Report it with the error from the log.

      - alert: ShopwrightRefusingSearches
        expr: sum by (namespace, job, lane) (rate(shopwright_searches_refused_total[5m])) > 0
        for: 10m
        labels: {severity: warning}
        annotations:
          summary: The queue for {{ $labels.lane }} searches keeps overflowing.
          description: Add replicas, or raise admission.waiting if callers can wait longer.

      - alert: ShopwrightShortSearchesWaiting
        expr: |
          histogram_quantile(0.9,
            sum by (namespace, job, le) (rate(shopwright_search_wait_seconds_bucket{lane="short"}[10m]))
          ) > 10
        for: 15m
        labels: {severity: warning}
        annotations:
          summary: One short search in ten waits more than 10 s to start.
          description: Add replicas, or raise admission.running to share the cores more thinly.
