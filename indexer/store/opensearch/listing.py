"""The listing of the pages, as further fields of their records' documents."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from itertools import islice, takewhile

from indexer.entries.model import PageRecord
from indexer.store.listing import natural_key
from indexer.store.opensearch.client import Client, every_hit, hits_of
from indexer.store.opensearch.documents import page_record
from indexer.store.opensearch.queries import filter_clauses
from indexer.store.protocol import DocumentFilter, DocumentRecord, Json, ListQuery, PageFilter, Tally

_WINDOW = 10_000  # the server reaches no further by an offset
_COUNTED_EXACTLY = 40_000  # documents, or very nearly; beyond that a count may be a percent off
_WORDS = {"words": {"sum": {"field": "words"}}}
_IS_LISTED: Json = {"exists": {"field": "name"}}  # a page lacks it after `drop_term_index`


class OpenSearchListing:
    def __init__(self, client: Client, alias: str) -> None:
        self._client, self._alias = client, alias

    def pages(self, query: ListQuery, start: int, count: int) -> list[PageRecord]:
        body = _pages_body(query) | {"_source": ["record"]}
        order: list[Json] = [{"damage": "desc"}] if query.worst_first else []
        order.append({"name": "desc" if query.backwards else "asc"})
        if start + count <= _WINDOW and query.before is None and query.after is None:
            hits = hits_of(self._client.search(self._alias, body | {"sort": order, "from": start, "size": count}))
        else:
            hits = list(islice(self._between(query, body, order, start + count), start, start + count))
        return [page_record(hit["_source"]) for hit in hits]

    def count_pages(self, query: ListQuery) -> int:
        if query.before is None and query.after is None:
            return self._client.count(self._alias, _pages_body(query))
        body = _pages_body(query) | {"_source": False}
        return sum(1 for _ in self._between(replace(query, backwards=False), body, [{"name": "asc"}], _WINDOW))

    def _between(self, query: ListQuery, body: Json, order: list[Json], expected: int) -> Iterator[Json]:
        """A range of names counts as an expensive query, and may be forbidden, so the order is followed instead."""
        low, high = (None if page is None else natural_key(page) for page in (query.after, query.before))
        if (first := high if query.backwards else low) is not None:
            body = body | {"search_after": [first]}
        hits = every_hit(partial(self._client.search, self._alias), body, order, max(1, expected))
        return takewhile(lambda hit: (low or "") < (name := hit["sort"][-1]) and (high is None or name < high), hits)

    def documents(self, where: DocumentFilter, start: int, count: int) -> list[DocumentRecord]:
        shelves: Json = {"sources": [{"shelf": {"terms": {"field": "shelf"}}}]}
        for skipped in range(0, start, _WINDOW):
            passed = self._shelves(where, {"composite": shelves | {"size": min(_WINDOW, start - skipped)}})
            if not passed:
                return []
            shelves["after"] = passed[-1]["key"]
        details = {
            "first": {"top_hits": {"size": 1, "sort": ["name"], "_source": ["record"]}},
            "titles": {"terms": {"field": "title", "size": 2}},
        }
        return [
            DocumentRecord(
                bucket["doc_count"],
                page_record(bucket["first"]["hits"]["hits"][0]["_source"]),
                len(bucket["titles"]["buckets"]) == 1,
            )
            for bucket in self._shelves(where, {"composite": shelves | {"size": count}, "aggs": details})
        ]

    def count_documents(self, where: DocumentFilter) -> int:
        distinct = {"cardinality": {"field": "shelf", "precision_threshold": _COUNTED_EXACTLY}}
        return int(self._aggregate(_documents_body(where), distinct)["value"])

    def tallies(self, prefix: str, most: int) -> dict[str, Tally]:
        pattern = "".join(character if character.isalnum() else f"\\{character}" for character in prefix) + ".*"
        tags = {"field": "tags", "include": pattern, "size": most, "order": {"_key": "asc"}}
        buckets = self._aggregate({}, {"terms": tags, "aggs": _WORDS})["buckets"]
        return {bucket["key"]: Tally(bucket["doc_count"], int(bucket["words"]["value"])) for bucket in buckets}

    def words_by_days(self, where: PageFilter) -> dict[tuple[int, ...], int]:
        sources = [{side: {"terms": {"field": side, "missing_bucket": True}}} for side in ("first_day", "last_day")]
        paging: Json = {"sources": sources, "size": _WINDOW}
        body, words = {"query": {"bool": {"filter": filter_clauses(where)}}}, {}
        while buckets := self._aggregate(body, {"composite": paging, "aggs": _WORDS})["buckets"]:
            for bucket in buckets:
                words[tuple(filter(None, bucket["key"].values()))] = int(bucket["words"]["value"])
            paging = paging | {"after": buckets[-1]["key"]}
        return words

    def unlisted(self) -> Iterator[PageRecord]:
        body = {"query": {"bool": {"must_not": _IS_LISTED}}, "_source": ["record"]}
        return (page_record(hit["_source"]) for hit in self._client.scroll(self._alias, body, "page"))

    def _shelves(self, where: DocumentFilter, aggregation: Json) -> list[Json]:
        return list(self._aggregate(_documents_body(where), aggregation)["buckets"])

    def _aggregate(self, body: Json, aggregation: Json) -> Json:
        return dict(self._client.aggregate(self._alias, body, {"only": aggregation})["aggregations"]["only"])


def _pages_body(query: ListQuery) -> Json:
    clauses = [_IS_LISTED if query.document is None else {"term": {"document": query.document}}]
    return {"query": {"bool": {"filter": clauses + [{"exists": {"field": "damage"}}] * query.worst_first}}}


def _documents_body(where: DocumentFilter) -> Json:
    values = {"publication": where.publication or None, "year": where.year, "document": where.id}
    return {
        "query": {"bool": {"filter": [{"term": {name: value}} for name, value in values.items() if value is not None]}}
    }
