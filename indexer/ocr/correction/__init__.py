"""Corrects OCR with the help of the word images.

A collection's stored OCR files and word payloads enter. The same files leave with their text corrected, together
with a list of the changes.
"""
