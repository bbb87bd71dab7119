"""The commands, each a thin layer over the packages below.

Arguments and options enter. Data leaves on stdout, progress and errors on stderr, and the outcome as an exit status.
"""
