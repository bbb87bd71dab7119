"""Teaches a network one collection's hand.

Pages with their transcripts, and lines without any, enter. A model leaves, with what it gains on lines that
were held out.
"""
