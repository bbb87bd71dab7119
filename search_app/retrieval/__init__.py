"""Searches a collection, on any store.

A `Query` enters `engine.search`, which parses it, fetches candidates from the store, and re-ranks them. An `Answer`
with ranked hits leaves; `related` does the same for an article, and returns the articles most like it.
"""
