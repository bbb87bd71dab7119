"""Measures search on material whose text is known.

A set's true words or transcribed lines enter, with a collection of its pages, and named figures leave.
docs/accuracy.md gives the protocol.
"""
