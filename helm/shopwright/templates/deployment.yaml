apiVersion: apps/v1
kind: Deployment
metadata:
  {{- include "shopwright.metadata" (dict "root" .) | nindent 2 }}
spec:
  {{- if not .Values.autoscaling.enabled }}
  replicas: {{ int .Values.replicas }}
  {{- end }}
  {{- if not .Values.database.existingSecret }}
  {{- /* The volume can be on only one node at a time. */}}
  strategy: {type: Recreate}
  {{- end }}
  selector:
    matchLabels:
      {{- include "shopwright.selector" . | nindent 6 }}
  template:
    metadata:
      labels:
        {{- merge (include "shopwright.labels" . | fromYaml) .Values.podLabels | toYaml | nindent 8 }}
      annotations:
        {{- /* Settings are read only at startup, so a change must restart the pods.
        Token and TLS files are reloaded without a restart. */}}
        checksum/settings: {{ include "shopwright.settings" . | sha256sum | quote }}
        {{- with .Values.podAnnotations }}
        {{- toYaml . | nindent 8 }}
        {{- end }}
    spec:
      automountServiceAccountToken: false
      {{- /* Service links would add SHOPWRIGHT_* variables, which look like settings. */}}
      enableServiceLinks: false
      terminationGracePeriodSeconds: {{ add .Values.shutdown.delaySeconds .Values.shutdown.graceSeconds 5 }}
      securityContext:
        {{- toYaml .Values.podSecurityContext | nindent 8 }}
      {{- with .Values.image.pullSecrets }}
      imagePullSecrets:
        {{- toYaml . | nindent 8 }}
      {{- end }}
      {{- range $key := list "serviceAccountName" "priorityClassName" "nodeSelector" "tolerations" "affinity" "topologySpreadConstraints" }}
      {{- with get $.Values $key }}
      {{- dict $key . | toYaml | nindent 6 }}
      {{- end }}
      {{- end }}
      containers:
        - name: shopwright
          image: "{{ .Values.image.repository }}:{{ .Values.image.tag | default .Chart.AppVersion }}"
          imagePullPolicy: {{ .Values.image.pullPolicy }}
          args: [serve, --config, /etc/shopwright/settings/settings.json]
          env:
            - name: POD_NAME
              valueFrom: {fieldRef: {fieldPath: metadata.name}}
            {{- with .Values.database.existingSecret }}
            - name: SHOPWRIGHT_DATABASE
              valueFrom: {secretKeyRef: {name: {{ quote . }}, key: {{ quote $.Values.database.key }}}}
            {{- end }}
            {{- with .Values.otlpEndpoint }}
            - name: OTEL_EXPORTER_OTLP_ENDPOINT
              value: {{ quote . }}
            {{- $isGiven := false }}
            {{- range $.Values.env }}{{ $isGiven = or $isGiven (eq .name "OTEL_RESOURCE_ATTRIBUTES") }}{{ end }}
            {{- if not $isGiven }}
            - name: OTEL_RESOURCE_ATTRIBUTES
              value: k8s.namespace.name={{ $.Release.Namespace }},k8s.pod.name=$(POD_NAME),service.instance.id=$(POD_NAME)
            {{- end }}
            {{- end }}
            {{- with .Values.env }}
            {{- toYaml . | nindent 12 }}
            {{- end }}
          ports:
            - {name: grpc, containerPort: 50051}
            - {name: metrics, containerPort: 9464}
          {{- /* The kubelet's gRPC probes do not support TLS, so they use the metrics port. */}}
          {{- /* A migration may take up to an hour before the liveness probe begins. */}}
          startupProbe:
            grpc: {port: 9464}
            periodSeconds: 2
            timeoutSeconds: 2
            failureThreshold: 1800
          readinessProbe:
            grpc: {port: 9464, service: shopwright.v1.SchedulerService}
            periodSeconds: 5
            timeoutSeconds: 3
          livenessProbe:
            grpc: {port: 9464}
            periodSeconds: 10
            timeoutSeconds: 5
            failureThreshold: 6
          {{- with .Values.shutdown.delaySeconds }}
          lifecycle:
            preStop:
              sleep: {seconds: {{ int . }}}
          {{- end }}
          resources:
            {{- toYaml .Values.resources | nindent 12 }}
          securityContext:
            {{- toYaml .Values.securityContext | nindent 12 }}
          {{- /* Mount whole folders, because the kubelet never updates a subPath mount. */}}
          volumeMounts:
            - {name: settings, mountPath: /etc/shopwright/settings, readOnly: true}
            - {name: tmp, mountPath: /tmp}
            {{- if not .Values.database.existingSecret }}
            - {name: data, mountPath: /var/lib/shopwright}
            {{- end }}
            {{- if .Values.tokens.enabled }}
            - {name: tokens, mountPath: /etc/shopwright/tokens, readOnly: true}
            {{- end }}
            {{- if .Values.tls.existingSecret }}
            - {name: tls, mountPath: /etc/shopwright/tls, readOnly: true}
            {{- end }}
            {{- if .Values.tls.clientCASecret }}
            - {name: client-ca, mountPath: /etc/shopwright/client-ca, readOnly: true}
            {{- end }}
      volumes:
        - name: settings
          configMap:
            name: {{ include "shopwright.name" . }}
        {{- /* Large workbooks are written through temporary files. */}}
        - name: tmp
          emptyDir: {}
        {{- if not .Values.database.existingSecret }}
        - name: data
          {{- if .Values.persistence.enabled }}
          persistentVolumeClaim:
            claimName: {{ .Values.persistence.existingClaim | default (include "shopwright.name" .) | quote }}
          {{- else }}
          emptyDir: {}
          {{- end }}
        {{- end }}
        {{- if .Values.tokens.enabled }}
        - name: tokens
          secret:
            secretName: {{ include "shopwright.tokenSecret" . | quote }}
            items: [{key: {{ quote .Values.tokens.key }}, path: tokens}]
        {{- end }}
        {{- with .Values.tls.existingSecret }}
        - name: tls
          secret:
            secretName: {{ quote . }}
            items: [{key: tls.crt, path: tls.crt}, {key: tls.key, path: tls.key}]
        {{- end }}
        {{- with .Values.tls.clientCASecret }}
        - name: client-ca
          secret:
            secretName: {{ quote . }}
            {{- /* Mount only ca.crt, because the Secret may also hold the CA's private key. */}}
            items: [{key: ca.crt, path: ca.crt}]
        {{- end }}
