"""What every package may use: errors, deadlines, arrays and files."""
