"""The network as plain arrays: its layers, its model file, its losses and a step of learning."""
