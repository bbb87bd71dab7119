"""A generation as indices named `wordspot-SLUG-gNUMBER-PART`."""

import json
import re
from collections.abc import Iterator, Sequence
from dataclasses import replace

from indexer.entries.model import WORDS, PageEntries, PageRecord
from indexer.store.opensearch import writing
from indexer.store.opensearch.articles import OpenSearchArticles
from indexer.store.opensearch.client import Client, hits_of
from indexer.store.opensearch.documents import binary_value, document_id, fetch_pages, page_record
from indexer.store.opensearch.indices import add_new_fields, create_index, indices_of
from indexer.store.opensearch.listing import OpenSearchListing
from indexer.store.opensearch.queries import filter_clauses, query_body
from indexer.store.opensearch.term_index import OpenSearchTermIndex
from indexer.store.opensearch.texts import OpenSearchTexts
from indexer.store.protocol import (
    EVERY_PAGE,
    MANIFEST,
    UNSHARDED,
    ArticleIndex,
    Candidates,
    Json,
    KnnQuery,
    PageFilter,
    PageListing,
    Sharding,
    StoreQuery,
    TermIndex,
)
from mappings.load import load_mapping

_FETCHED_BY_ID = 50  # pages; more are quicker to search for
_ANSWER_PARTS = (
    "responses.error,responses._shards,responses.timed_out,responses.hits.hits._score,responses.hits.hits.fields"
)


class OpenSearchGeneration:
    def __init__(self, client: Client, prefix: str, number: int) -> None:
        self._client, self._prefix, self._number = client, prefix, number

    def create(self, layers: Sequence[str], sharding: Sharding = UNSHARDED) -> None:
        for part in ("pages", "articles"):
            create_index(self._client, self._alias(part), load_mapping(part), replace(sharding, shards=1))
        add_new_fields(self._client, self._alias("pages"), "pages")
        create_index(self._client, self._alias("postings"), load_mapping("postings"), sharding)
        self.texts().create(sharding)
        for layer in layers:
            create_index(self._client, self._alias(layer), load_mapping(f"words.{self._client.engine}"), sharding)

    def drop_others(self) -> None:
        # For other tools, such as Dashboards: one name that always means the current words.
        current = {"add": {"index": f"{self._alias(WORDS)}-index", "alias": f"{self._prefix}-{WORDS}"}}
        others = [
            index
            for index in indices_of(self._client, self._prefix)
            if re.match(rf"{self._prefix}-g(?!{self._number}-)\d+-", index)
        ]
        actions = [current, *({"remove_index": {"index": index}} for index in others)]
        self._client.request("POST", "/_aliases", {"actions": actions}, long_retries=True)

    def write_pages(self, batch: Sequence[PageEntries]) -> None:
        writing.write_pages(self._client, self._alias, batch)

    def write_terms(self, batch: Sequence[PageEntries]) -> None:
        writing.write_terms(self._client, self._alias, batch)

    def write_records(self, pages: Sequence[PageRecord]) -> None:
        writing.write_records(self._client, self._alias, pages)

    def drop_term_index(self) -> None:
        writing.drop_term_index(self._client, self._alias)

    def delete_pages(self, ids: Sequence[str]) -> None:
        writing.delete_pages(self._client, self._alias, ids)

    def pages(self, where: PageFilter = EVERY_PAGE) -> Iterator[PageRecord]:
        alias = self._alias("pages")
        if where.ids and len(where.ids) <= _FETCHED_BY_ID and where == PageFilter(ids=where.ids):
            return iter(fetch_pages(self._client, alias, sorted(set(where.ids))))
        body = {"query": {"bool": {"filter": filter_clauses(where)}}, "_source": ["record"]}
        return (page_record(hit["_source"]) for hit in self._client.scroll(alias, body, "page"))

    def survey(self, ids: Sequence[str]) -> tuple[Json | None, dict[str, str]]:
        wanted = [(self._alias("pages"), document_id(page)) for page in ids]
        *pages, manifest = self._client.fetch(
            [*wanted, (f"{self._prefix}-records", document_id(*MANIFEST))], "revision,value"
        )
        revisions = {page: source["revision"] for page, source in zip(ids, pages, strict=True) if source}
        return json.loads(manifest["value"]) if manifest else None, revisions

    def count_pages(self) -> int:
        return self._client.count(self._alias("pages"))

    def find(self, layer: str, queries: Sequence[StoreQuery], where: PageFilter = EVERY_PAGE) -> list[Candidates]:
        bodies = [query_body(query, where, self._client.engine) for query in queries]
        answers = self._client.search_together(self._alias(layer), bodies, filter_path=_ANSWER_PARTS)
        return [
            [(_score(query, hit), binary_value(hit, "payload")) for hit in hits_of(answer)]
            for query, answer in zip(queries, answers, strict=True)
        ]

    def payloads(self, layer: str, page: PageRecord) -> list[bytes]:
        body = {
            "query": {"term": {"revision": page.revision}},
            "stored_fields": "_none_",
            "docvalue_fields": ["payload"],
        }
        return [binary_value(hit, "payload") for hit in self._client.scroll(self._alias(layer), body, "place")]

    def term_index(self) -> TermIndex:
        return OpenSearchTermIndex(self._client, self._alias("postings"), self._alias("pages"))

    def listing(self) -> PageListing:
        return OpenSearchListing(self._client, self._alias("pages"))

    def articles(self) -> ArticleIndex:
        return OpenSearchArticles(self._client, self._alias("articles"))

    def texts(self) -> OpenSearchTexts:
        return OpenSearchTexts(self._client, self._prefix, self._alias("text"))

    def _alias(self, part: str) -> str:
        return f"{self._prefix}-g{self._number}-{part}"


def _score(query: StoreQuery, hit: Json) -> float:
    """The server scores a kNN hit as (1 + cosine) / 2."""
    return 2 * hit["_score"] - 1 if isinstance(query, KnnQuery) else hit["_score"]
