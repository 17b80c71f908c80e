"""Who works on the open search nodes: threads, or the workers of a cluster."""
