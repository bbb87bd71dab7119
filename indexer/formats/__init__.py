"""Readers for the file formats that libraries hold.

Images, PDFs, IIIF manifests, OCR files, METS, Olive XML and tables enter. Upright images, placed words and metadata
leave, in the one page model of `page.py`.
"""
