"""Saved searches, and the delivery of their new hits.

A named query enters, is kept in the store, and is run on the pages indexed since its last run. Its new hits leave as
rows, CSV, JSON, an Atom feed or an e-mail digest.
"""
