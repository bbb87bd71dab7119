"""Layout analysis: ink, scale, skew, lines and word candidates.

A gray page image enters. A `PageLayout` leaves, in which each line is straightened to a strip of fixed height that
can be mapped back to the page.
"""
