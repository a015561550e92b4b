"""Engines give the prices of nodes."""
