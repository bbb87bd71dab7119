"""Synthetic writing to train on.

Words, fonts and pen strokes enter. Images of printed or handwritten lines and pages leave, with simulated wear and
with their known text.
"""
