"""The report: one HTML file.

What sums up the books is written as HTML, so it shows even where scripts do not run. What grows with the
number of trades is written as JSON, and scripts draw only the part that is on show.
"""
