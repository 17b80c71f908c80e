"""Combs, and the cuts with several handles that are made by joining them."""
