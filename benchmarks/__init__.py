"""Batch runs, bound comparisons, reports and plots."""
