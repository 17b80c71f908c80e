"""Separators that work in the dual of a planar support graph."""
