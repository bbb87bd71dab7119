"""The OCR workbench: triage, correction and font identification."""
