image:
  # Build the image from the Dockerfile, push it, and give its repository here.
  repository: shopwright
  # Empty means the chart's appVersion.
  tag: ""
  pullPolicy: IfNotPresent
  pullSecrets: []

# More than one replica needs database.existingSecret. Ignored when autoscaling is enabled.
replicas: 1

database:
  # A Secret with a PostgreSQL URL. If empty, runs are stored in SQLite on the volume below.
  existingSecret: ""
  key: url

# The volume for SQLite. `helm uninstall` does not delete the claim.
persistence:
  # If false, the stored runs are lost when the pod is deleted.
  enabled: true
  existingClaim: ""
  # Empty means the cluster's default class. The class must provide block storage, because
  # SQLite's locks are unsafe over NFS.
  storageClass: ""
  size: 10Gi

# A search uses as many threads as the CPU limit allows.
resources:
  requests: {cpu: 2, memory: 2Gi}
  limits: {cpu: 2, memory: 2Gi}

# Server settings from docs/operations.md: threads, memory_bytes, keepalive, allowed_origins, log,
# admission, runs and limits. The chart derives the other settings from the values below. Changing a
# setting restarts the pods.
settings:
  log:
    format: json

tokens:
  enabled: true
  # A Secret with one token on each line. If empty, the chart generates a token and keeps it across
  # upgrades.
  existingSecret: ""
  key: tokens

tls:
  # A Secret with tls.crt and tls.key. Setting this enables TLS.
  existingSecret: ""
  # A Secret with ca.crt. If set, clients must present a certificate signed by this CA.
  clientCASecret: ""

# Must be true to run without tokens or client certificates, for example behind a service mesh
# that authenticates clients.
allowUnauthenticated: false

# The address that the server listens on in the pod. On an IPv6 cluster, use "[::]".
listenHost: 0.0.0.0

service:
  type: ClusterIP
  port: 50051
  # Empty means kubernetes.io/h2c, or https with TLS.
  appProtocol: ""
  annotations: {}

shutdown:
  # How long a terminating pod keeps accepting calls, so that proxies have time to remove it.
  delaySeconds: 5
  # How long the pod then has to return the best schedule to each open call, and to save its runs.
  graceSeconds: 20

# The OTLP collector for traces and metrics. If empty, nothing is sent. Put other OTEL_* variables
# in `env`.
otlpEndpoint: ""
env: []

# serviceMonitor and alerts need the Prometheus Operator. Give each the labels that your Prometheus
# selects.
serviceMonitor:
  enabled: false
  interval: 30s
  labels: {}
alerts:
  enabled: false
  labels: {}

# A ConfigMap with a Grafana dashboard. Grafana's sidecar finds it by these labels.
dashboard:
  enabled: false
  labels:
    grafana_dashboard: "1"

autoscaling:
  enabled: false
  minReplicas: 2
  maxReplicas: 8
  cpuPercent: 70
  # If above 0, scale on the queue instead of on CPU, aiming at this many queued or running runs
  # per pod. This needs serviceMonitor.enabled, and a metrics adapter that serves
  # shopwright_runs_open as an external metric.
  runsPerReplica: 0

disruptionBudget:
  enabled: false
  maxUnavailable: 1

# Who may connect, as lists of NetworkPolicy peers. An empty list admits nobody.
networkPolicy:
  enabled: false
  clients:
    - podSelector: {}
  scrapers:
    - podSelector: {}

# These two security contexts together meet the restricted Pod Security Standard.
podSecurityContext:
  runAsNonRoot: true
  runAsUser: 65532
  runAsGroup: 65532
  fsGroup: 65532
  seccompProfile: {type: RuntimeDefault}
securityContext:
  allowPrivilegeEscalation: false
  readOnlyRootFilesystem: true
  capabilities: {drop: [ALL]}

serviceAccountName: ""
priorityClassName: ""
podLabels: {}
podAnnotations: {}
nodeSelector: {}
tolerations: []
affinity: {}
topologySpreadConstraints: []
