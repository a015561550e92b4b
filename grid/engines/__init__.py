"""Engines give the prices of nodes. Start with `engine.py`, which says what one is."""
