"""Teaches a network one collection's hand, by itself or from transcripts. It needs no torch.

Strips of lines enter, with or without their text, and an ONNX model file leaves.
"""
