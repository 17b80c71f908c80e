"""Instances: metrics, readers and writers, generators and reductions."""
