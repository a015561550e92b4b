"""The SQL store: the truth about every job. See docs/operations.md for the tables."""
