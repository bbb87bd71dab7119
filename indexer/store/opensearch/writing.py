"""Writes pages without transactions: in an order that a crash at any point leaves harmless."""

import json
import logging
from collections.abc import Callable, Sequence
from dataclasses import asdict

from indexer.store.listing import Listed
from indexer.store.opensearch.articles import part_source
from indexer.store.opensearch.client import Client
from indexer.store.opensearch.documents import action, base64
from indexer.store.opensearch.queries import page_fields
from indexer.store.opensearch.term_index import posting_source
from indexer.store.protocol import Document, Json, PageDocuments, PageRecord
from indexer.terms.postings import Posting

logger = logging.getLogger(__name__)

Aliases = Callable[[str], str]  # from a layer, `pages`, `postings` or `articles` to its alias in one generation
_IDS_AT_ONCE = 10_000


def write_pages(client: Client, alias: Aliases, batch: Sequence[PageDocuments]) -> None:
    pages = [entry.page for entry in batch]
    layers = [alias(layer) for layer in sorted({layer for entry in batch for layer in entry.layers})]
    words = [
        (action("index", alias(layer), entry.page.revision, str(place)), _source(entry.page, place, document))
        for entry in batch
        for layer, documents in entry.layers.items()
        for place, document in enumerate(documents)
    ]
    logger.debug("Writing %d pages with %d documents", len(pages), len(words))
    client.bulk(words)
    client.refresh(*layers)
    write_terms(client, alias, batch)  # before the records, so that a rerun mends a crash
    write_records(client, alias, pages)
    _delete(client, layers, _superseded_by(pages))


def write_terms(client: Client, alias: Aliases, batch: Sequence[PageDocuments]) -> None:
    parts = [
        (_versioned_action(alias("articles"), entry.page, article), part_source(entry.page, article, terms))
        for entry in batch
        for article, terms in entry.parts.items()
    ]
    postings = [
        (_posting_action(alias("postings"), entry.page, posting), posting_source(entry.page, posting))
        for entry in batch
        for posting in entry.postings
    ]
    client.bulk([*parts, *postings])
    client.refresh(alias("articles"), alias("postings"))
    _delete(client, [alias("articles"), alias("postings")], _superseded_by([entry.page for entry in batch]))


def write_records(client: Client, alias: Aliases, pages: Sequence[PageRecord]) -> None:
    def source(page: PageRecord) -> Json:
        return page_fields(page) | asdict(Listed.of(page)) | {"record": json.dumps(asdict(page))}

    client.bulk([(_versioned_action(alias("pages"), page), source(page)) for page in pages])
    client.refresh(alias("pages"))


def delete_pages(client: Client, alias: Aliases, ids: Sequence[str]) -> None:
    for start in range(0, len(ids), _IDS_AT_ONCE):
        chunk = ids[start : start + _IDS_AT_ONCE]
        # Terms go first: left without their page, they would be counted.
        _delete(client, [alias("articles"), alias("postings")], {"terms": {"page": chunk}})
        client.bulk([(action("delete", alias("pages"), page), None) for page in chunk])
        client.refresh(alias("pages"))
        _delete(client, [alias("*-index")], {"terms": {"page": chunk}})


def _versioned_action(alias: str, page: PageRecord, *name: str) -> Json:
    """The later batch wins, whichever writer is quicker. The shift leaves room for deletions, which count too."""
    version = {"version": (page.sequence + 1) << 20, "version_type": "external_gte"}
    return {"index": action("index", alias, page.id, *name)["index"] | version}


def _posting_action(alias: str, page: PageRecord, posting: Posting) -> Json:
    return {
        "index": _versioned_action(alias, page, posting.article, posting.term)["index"] | {"routing": posting.article}
    }


def _superseded_by(pages: Sequence[PageRecord]) -> Json:
    """A query for these pages' other revisions. It spares later batches, which another writer may be writing."""
    latest = max((page.sequence for page in pages), default=0)
    same_pages = [{"terms": {"page": [page.id for page in pages]}}, {"range": {"sequence": {"lte": latest}}}]
    return {"bool": {"filter": same_pages, "must_not": {"terms": {"revision": [page.revision for page in pages]}}}}


def _delete(client: Client, indices: Sequence[str], query: Json) -> None:
    """Not by `_delete_by_query`, which some servers lack. A document that was written again meanwhile is spared."""
    body = {"query": query, "size": _IDS_AT_ONCE, "_source": False, "seq_no_primary_term": True, "sort": ["_doc"]}
    while indices and (hits := client.hits(client.search(",".join(indices), body))):
        client.bulk([(_deletion(hit), None) for hit in hits])
        client.refresh(*indices)


def _deletion(hit: Json) -> Json:
    unchanged = {"if_seq_no": hit["_seq_no"], "if_primary_term": hit["_primary_term"]}
    routing = {"routing": hit["_routing"]} if "_routing" in hit else {}
    return {"delete": {"_index": hit["_index"], "_id": hit["_id"]} | unchanged | routing}


def _source(page: PageRecord, place: int, document: Document) -> Json:
    return page_fields(page) | {
        "place": place,
        **({"vector": document.vector} if len(document.vector) else {}),
        "visterms": document.terms,
        "inverse_weight": document.inverse_weight,
        "texts": document.texts,
        "payload": base64(document.payload),
    }
