apiVersion: v1
kind: ConfigMap
metadata:
  {{- include "shopwright.metadata" (dict "root" .) | nindent 2 }}
data:
  settings.json: |
    {{- include "shopwright.settings" . | nindent 4 }}
