"""Marks among the postings for the pages that are being written or removed, or whose writer was killed.

Such a page may have postings of a revision that is not its own. The server counts postings without a look
at their pages, so a query has to leave those out.
"""

from collections.abc import Sequence

from indexer.store.opensearch.client import Client
from indexer.store.opensearch.documents import action
from indexer.store.opensearch.queries import MOST_TERMS
from indexer.store.protocol import Json

_MARK = "an unsettled page"  # no word's term has spaces
IS_MARK: Json = {"term": {"term": _MARK}}


def marking(postings: str, page: str, revision: str = "", sequence: int = 0) -> tuple[Json, Json]:
    """It has the fields of a posting, so that a later writer clears it away with the others of its revision."""
    source = {"term": _MARK, "page": page, "revision": revision, "sequence": sequence}
    return action("index", postings, _MARK, page, revision), source


def unmarking(postings: str, page: str, revision: str = "") -> tuple[Json, None]:
    return action("delete", postings, _MARK, page, revision), None


def unsettled_pages(client: Client, postings: str) -> list[str]:
    marked = {"terms": {"field": "page", "size": MOST_TERMS - 1, "execution_hint": "map"}}
    answer = client.aggregate(postings, {"query": IS_MARK}, {"pages": marked})
    return [bucket["key"] for bucket in answer["aggregations"]["pages"]["buckets"]]


def other_revisions(pages: Sequence[str], revisions: Sequence[str]) -> Json:
    """A query for the documents of these pages that are of none of these revisions."""
    return {"bool": {"filter": {"terms": {"page": pages}}, "must_not": {"terms": {"revision": revisions}}}}
