"""A collection in a store: its manifest, models, pages and articles.

A store and a name enter, and laid-out pages to describe. The documents to store leave, and so do the stored pages,
layouts and articles that searches ask for.
"""
