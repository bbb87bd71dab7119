"""Descriptions of writing that can be compared.

Line strips and levelled pages enter. Visterms, column features, the network's letter probabilities, word vectors
and patch hashes leave.
"""
