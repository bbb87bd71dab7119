"""What describes a word image: visterms, vectors, columns and the network."""
