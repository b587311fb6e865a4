database: {existingSecret: postgres}
autoscaling: {enabled: true, minReplicas: 3, maxReplicas: 5, cpuPercent: 55}
