"""Hits with the words before and after them."""

from collections.abc import Sequence
from dataclasses import dataclass

from indexer.base.errors import QueryError
from indexer.collection.collection import StoredCollection
from indexer.language.folding import fold
from search_app.reports.quotations import Context, quotations
from search_app.reports.snippets import Snippet
from search_app.retrieval.query.model import Hit

ORDERS = ("", "before", "match", "after")
_CONTEXT = Context(5, 3)


@dataclass(frozen=True)
class ContextLine:
    before: str
    match: str
    after: str
    hit: Hit


def concordance(collection: StoredCollection, hits: Sequence[Hit], by: str) -> list[ContextLine]:
    """The words before a hit are sorted from the nearest. With no `by`, the hits keep their order."""
    if by not in ORDERS:
        raise QueryError(f"cannot sort a concordance by {by!r}; choose one of: {', '.join(ORDERS[1:])}")
    quoted = zip(hits, quotations(collection, hits, _CONTEXT), strict=True)
    lines = [ContextLine(**vars(own or Snippet("", hit.text or hit.reading, "")), hit=hit) for hit, own in quoted]

    def words(line: ContextLine) -> tuple[bool, list[str]]:
        own = list(filter(None, map(fold, getattr(line, by).split())))
        return not own, own[::-1] if by == "before" else own

    return sorted(lines, key=words) if by else lines
