"""Saved searches, and the delivery of their new hits."""
