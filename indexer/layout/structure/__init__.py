"""A page's structure: its blocks, their order, its articles, and the rows of its tables.

The page's lines enter, with what the network reads on each. Blocks leave, in reading order.
All the steps work on the page turned level, and mirrored if it is read from the right, so each knows one direction.
"""
