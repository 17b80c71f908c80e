"""Figures for papers. Importing any of these modules imports matplotlib."""
