"""Finds the pages to index.

The files, folders, manifests and tables that a user names enter. One `PageSource` for each page leaves, paired with
its OCR and metadata; its image is read only on demand.
"""
