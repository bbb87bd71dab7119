"""Prepares the examples of a query by example.

A region of a page, a picture, or a typed word to draw in a font enters. It leaves at the scale of the collection's
writing: as an `Example` for word search, or a `Cutout` for patch search.
"""
