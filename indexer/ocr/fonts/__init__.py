"""Identifies the typeface of each page.

Page layouts enter, with any labels that a librarian has given. A font label for each page leaves, and a list of the
pages that are most worth labelling next.
"""
