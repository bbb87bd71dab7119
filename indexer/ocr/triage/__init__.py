"""Tells text from noise in OCR, without the image.

A page of OCR words with their boxes enters. A `Verdict` leaves, with each box's probability of being noise and the
share of words that were read across columns.
"""
