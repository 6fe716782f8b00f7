"""Shared set-up. Its presence puts this folder on the path, so any test may `import score`."""
