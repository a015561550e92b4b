"""The SQL store: the truth about every job. See docs/store.md for the tables."""
