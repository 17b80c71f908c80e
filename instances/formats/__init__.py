"""Readers and writers, one module a format. Start with `read.py`."""
