"""Training and adapting the network.

Fonts, transcribed lines or a collection's own pages enter, and an ONNX model file leaves. No other package imports
torch.
"""
