"""Errors, geometry, arrays, files, progress, threads and kernel compilation.

Plain values such as arrays, boxes and paths enter and leave. Nothing here knows about pages or imports the rest of
Wordspot.
"""
