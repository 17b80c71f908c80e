"""The cut type, the support graph and the separators."""
