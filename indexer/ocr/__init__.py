"""The OCR workbench: triage, correction and font identification.

Existing OCR and the stored pages enter. Noise labels, corrected OCR files and a font label for each page leave.
"""
