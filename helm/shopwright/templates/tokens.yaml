{{- if and .Values.tokens.enabled (not .Values.tokens.existingSecret) }}
{{- /* An upgrade keeps the tokens that clients already hold. */}}
{{- $installed := lookup "v1" "Secret" .Release.Namespace (include "shopwright.tokenSecret" .) }}
apiVersion: v1
kind: Secret
metadata:
  {{- include "shopwright.metadata" (dict "root" . "suffix" "tokens") | nindent 2 }}
type: Opaque
data:
  {{ .Values.tokens.key | quote }}: {{ dig "data" .Values.tokens.key (randAlphaNum 43 | b64enc) $installed | quote }}
{{- end }}
