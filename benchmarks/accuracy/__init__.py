"""Gamma's error against its CPU time, and whether stated errors hold."""
