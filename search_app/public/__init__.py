"""The library behind `import wordspot`.

Paths to index and queries to run enter from a user's program. Answers, index reports and status leave as plain
dataclasses, and failures as `WordspotError`.
"""
