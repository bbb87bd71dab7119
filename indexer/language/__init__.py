"""Text as Wordspot compares it.

Typed, transcribed or OCR text enters, or a language code. Folded spellings, scripts and word lists leave.
"""
