"""The store that needs no server.

Records, files and documents enter a folder: SQLite keeps them, and memory-mapped segments index their vectors and
terms. Candidates leave as scores and payloads.
"""
