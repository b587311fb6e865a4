# SQLite on a new volume, with the values that full-values.yaml leaves at their defaults.
persistence: {storageClass: fast, size: 3Gi}
resources:
  requests: {cpu: 1, memory: 1Gi}
  limits: {cpu: 4, memory: 4Gi}
settings: {log: {format: text}}
tokens: {enabled: false}
allowUnauthenticated: true
listenHost: "[::]"
service: {appProtocol: grpc}
dashboard: {enabled: true, labels: {grafana_dashboard: planning}}
networkPolicy:
  enabled: true
  clients:
    - podSelector: {matchLabels: {app: mes}}
podSecurityContext:
  runAsNonRoot: false
  runAsUser: 1000
  runAsGroup: 1001
  fsGroup: 1002
  seccompProfile: {type: Localhost, localhostProfile: planner.json}
securityContext:
  allowPrivilegeEscalation: true
  readOnlyRootFilesystem: false
  capabilities: {drop: [NET_RAW]}
