# Enables every feature of the chart.
image:
  repository: registry.example.com/shopwright
  tag: "1.2"
  pullPolicy: Always
  pullSecrets: [{name: registry}]
settings:
  threads: 1
  keepalive: 1m
  log: {format: json, level: debug}
  admission: {running: 4, waiting: 16}
  runs: {threads: 2, queued: 500, lease: 20s, attempts: 5, retention: 90days}
  limits:
    message_bytes: 33554432
    operations: 100000
    modes: 1000000
    setup_entries: 3000000
    population: 500
    time_limit: 1h
database: {existingSecret: postgres, key: uri}
tokens: {existingSecret: callers, key: tokens.txt}
tls: {existingSecret: server-certificate, clientCASecret: client-authority}
service:
  type: LoadBalancer
  port: 443
  annotations: {example.com/internal: "true"}
shutdown: {delaySeconds: 10, graceSeconds: 45}
otlpEndpoint: http://collector.monitoring:4318
env:
  - {name: OTEL_SERVICE_NAME, value: planner}
serviceMonitor: {enabled: true, interval: 15s, labels: {release: prometheus}}
alerts: {enabled: true, labels: {release: prometheus}}
dashboard: {enabled: true}
autoscaling: {enabled: true, runsPerReplica: 2}
disruptionBudget: {enabled: true, maxUnavailable: 25%}
networkPolicy:
  enabled: true
  scrapers:
    - namespaceSelector: {matchLabels: {kubernetes.io/metadata.name: monitoring}}
serviceAccountName: planner
priorityClassName: production
podLabels: {team: planning}
podAnnotations: {example.com/owner: planning}
nodeSelector: {kubernetes.io/os: linux}
tolerations: [{key: compute, operator: Exists}]
affinity:
  nodeAffinity:
    preferredDuringSchedulingIgnoredDuringExecution:
      - {weight: 1, preference: {matchExpressions: [{key: compute, operator: Exists}]}}
topologySpreadConstraints:
  - maxSkew: 1
    topologyKey: topology.kubernetes.io/zone
    whenUnsatisfiable: ScheduleAnyway
    labelSelector: {matchLabels: {app.kubernetes.io/name: shopwright}}
