"""The lines that a network learns from: rendered, real and spliced, all of them distorted."""
