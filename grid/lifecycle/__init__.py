"""A trade and its past become a position: what is left of it on a market's date."""
