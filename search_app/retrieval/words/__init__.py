"""Finds whole words, typed or by example: the default search.

A term or examples of one word enter, and become store queries whose candidates are re-ranked. Detections leave, best
first.
"""
