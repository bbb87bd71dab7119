"""The sample collection of `wordspot demo`.

The English and Hebrew texts in `pages.toml` enter. Typeset page images leave, with the true box of every word, and
are indexed into a collection.
"""
