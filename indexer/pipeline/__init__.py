"""The indexing job: find the pages, fit the models, describe the pages and write them.

Paths or URLs and settings enter. A new, extended or rebuilt collection leaves, with a report of what was added and
skipped.
"""
