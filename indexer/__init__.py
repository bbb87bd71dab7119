"""Scans in, documents out."""
