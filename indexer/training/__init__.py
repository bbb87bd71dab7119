"""Font rendering, training and self-training. Nothing outside it imports torch."""
