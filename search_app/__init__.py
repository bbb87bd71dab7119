"""Questions in, answers out.

A query enters from the command line, the site or the library, and runs on a collection that `indexer` has stored.
Ranked hits leave as rows, JSON, pages, pictures, feeds or mail.
"""
