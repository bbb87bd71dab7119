"""Trains a whole network from fonts and many transcripts. No other package imports torch.

A recipe and its sources enter, and an ONNX model file leaves.
"""
