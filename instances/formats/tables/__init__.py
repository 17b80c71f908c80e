"""Delimited text, whose layout has to be guessed."""
