"""What one cell holds, and how it is read as a number, a date or a word."""
