"""Every match of a query, however many there are.

A query and its scope enter, and detections leave as a stream, to be counted, or put in order. Typed words come
from the term index, and examples from a search that widens until it finds no more.
"""
