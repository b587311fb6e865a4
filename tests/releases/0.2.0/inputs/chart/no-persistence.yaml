persistence: {enabled: false}
