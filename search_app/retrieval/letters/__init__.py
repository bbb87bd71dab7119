"""Finds a letter, or a few in a row, also inside words.

Typed letters or exemplars of a letter enter, and are matched against every frame of a bounded number of pages.
Detections leave, best first.
"""
