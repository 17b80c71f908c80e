"""The LP relaxation, pricing and exact bounds."""
