"""Query parsing, candidates, re-ranking and fusion."""
