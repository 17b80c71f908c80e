"""Running a batch, and keeping its records."""
