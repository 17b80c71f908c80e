"""The bounds that sets of separators reach on the same instances, and their solving times."""
