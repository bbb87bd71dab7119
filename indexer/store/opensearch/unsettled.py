"""Marks among the postings for the pages that are being written or removed, or whose writer was killed.

Such a page may have postings of a revision that is not its own. The server counts postings without a look
at their pages, so a query has to leave those out.
"""

from collections.abc import Sequence

from indexer.store.opensearch.client import Client
from indexer.store.opensearch.documents import action, fetch_pages
from indexer.store.opensearch.queries import MOST_TERMS
from indexer.store.protocol import Json

_MARK = "an unsettled page"  # no word's term has spaces
IS_MARK: Json = {"term": {"term": _MARK}}
_MARKED_PAGES: Json = {
    "query": IS_MARK,
    "size": 0,
    "aggs": {"pages": {"terms": {"field": "page", "size": MOST_TERMS - 1, "execution_hint": "map"}}},
}


def marking(postings: str, page: str, revision: str = "", sequence: int = 0) -> tuple[Json, Json]:
    """It has the fields of a posting, so that a later writer clears it away with the others of its revision."""
    source = {"term": _MARK, "page": page, "revision": revision, "sequence": sequence}
    return action("index", postings, _MARK, page, revision), source


def unmarking(postings: str, page: str, revision: str = "") -> tuple[Json, None]:
    return action("delete", postings, _MARK, page, revision), None


def other_revisions(pages: Sequence[str], revisions: Sequence[str]) -> Json:
    """A query for the documents of these pages that are of none of these revisions."""
    return {"bool": {"filter": {"terms": {"page": pages}}, "must_not": {"terms": {"revision": revisions}}}}


class SettledPostings:
    """Searches that leave out the postings of any revision but their page's. It serves one query of a user."""

    def __init__(self, client: Client, postings: str, pages: str) -> None:
        self._client, self._postings, self._pages = client, postings, pages
        self._unsettled: list[str] | None = None

    def search(self, body: Json) -> Json:
        if self._unsettled is None:
            # Mostly no page is marked, and then this one request is enough.
            answer, marks = self._client.search_together(self._postings, [body, _MARKED_PAGES])
            self._unsettled = [bucket["key"] for bucket in marks["aggregations"]["pages"]["buckets"]]
            if not self._unsettled:
                return answer
        if self._unsettled:
            revisions = [page.revision for page in fetch_pages(self._client, self._pages, self._unsettled)]
            strays = other_revisions(self._unsettled, revisions)
            body = body | {"query": {"bool": {"filter": body["query"], "must_not": strays}}}
        return self._client.search(self._postings, body)
