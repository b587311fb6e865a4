persistence: {existingClaim: runs}
