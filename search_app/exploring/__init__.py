"""Ways into a collection for a reader who has no query yet: its vocabulary, other spellings, and words in context."""
