database: {existingSecret: postgres}
replicas: 3
