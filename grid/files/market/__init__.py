"""From a market's lists, grids, wide tables and option chains to its quotes."""
