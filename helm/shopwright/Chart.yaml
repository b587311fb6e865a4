apiVersion: v2
name: shopwright
description: Production scheduling over gRPC
type: application
version: 0.2.0
appVersion: 0.2.0
# The image has no shell, so the preStop hook uses the kubelet's sleep action, which needs 1.30.
kubeVersion: ">=1.30.0-0"
keywords: [scheduling, job-shop, manufacturing, grpc]
