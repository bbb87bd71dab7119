"""Ink, scale, skew, lines and word candidates."""
