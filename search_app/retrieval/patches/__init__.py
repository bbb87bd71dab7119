"""Segmentation-free search, for fragments and other pages without usable lines.

Cutouts of a word enter; hashing proposes places, which are ranked by their visual words. Detections leave, best
first.
"""
