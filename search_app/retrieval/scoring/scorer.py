"""A scorer is anything that can fetch candidates and give each the log odds of being the word."""

from typing import Protocol

from indexer.payload.words import Words
from indexer.store.protocol import StoreQuery
from indexer.terms.scores import Scores


class Scorer(Protocol):
    def store_queries(self, count: int) -> list[StoreQuery]: ...

    def score(self, words: Words) -> Scores: ...
