apiVersion: v2
name: shopwright
description: Production scheduling over gRPC
type: application
version: 0.1.0
appVersion: 0.1.0
# The image has no shell, so the pause before shutdown needs the kubelet's own sleep.
kubeVersion: ">=1.30.0-0"
keywords: [scheduling, job-shop, manufacturing, grpc]
