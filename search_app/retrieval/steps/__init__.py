"""The steps of a search. Each takes what the step before it made, and only `search` joins them.

1. `query.syntax` parses the text into an expression.
2. `plan` decides which spellings to read from the index, and what to seek by its image.
3. `fetch` streams each word's detections.
4. `score` combines them into the hits of the whole query.
5. `order` sorts those, or `count` counts them, or `sample` draws some for a reader to judge.
"""
