"""The rounds of one search node: which separators run, and for how long."""
