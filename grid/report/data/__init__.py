"""The numbers behind every output: totals, VaR, the calendar and what needs attention.

Nothing here knows how they are shown.
"""
