"""The store that needs no server: SQLite, and memory-mapped segments for search."""
