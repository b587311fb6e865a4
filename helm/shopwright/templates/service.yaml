apiVersion: v1
kind: Service
metadata:
  {{- include "shopwright.metadata" (dict "root" .) | nindent 2 }}
  {{- with .Values.service.annotations }}
  annotations:
    {{- toYaml . | nindent 4 }}
  {{- end }}
spec:
  type: {{ .Values.service.type }}
  selector:
    {{- include "shopwright.selector" . | nindent 4 }}
  ports:
    - name: grpc
      port: {{ int .Values.service.port }}
      targetPort: grpc
      appProtocol: {{ .Values.service.appProtocol | default (empty .Values.tls.existingSecret | ternary "kubernetes.io/h2c" "https") }}
