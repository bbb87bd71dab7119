"""Presents results to people.

Hits, OCR verdicts and ground truth enter. Snippets, contact sheets, overlays, spreadsheets, cleaned OCR files and
evaluation figures leave.
"""
