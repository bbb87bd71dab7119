"""Lets a network learn a hand from its own surest readings."""
