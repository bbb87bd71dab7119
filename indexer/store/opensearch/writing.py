"""Writes pages without transactions: in an order that a crash at any point leaves harmless."""

import hashlib
import json
import logging
from binascii import b2a_base64
from collections.abc import Callable, Sequence
from dataclasses import asdict

from indexer.store.opensearch.articles import part_source
from indexer.store.opensearch.client import Client
from indexer.store.opensearch.queries import page_fields
from indexer.store.protocol import Document, Json, PageDocuments, PageRecord

logger = logging.getLogger(__name__)

Aliases = Callable[[str], str]  # from a layer, `pages` or `articles` to its alias in one generation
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
    parts = [
        (_versioned_action(alias("articles"), entry.page, article), part_source(entry.page, article, terms))
        for entry in batch
        for article, terms in entry.parts.items()
    ]
    logger.debug("Writing %d pages: %d documents and %d article parts", len(pages), len(words), len(parts))
    client.bulk([*words, *parts])
    client.refresh(*layers, alias("articles"))
    _delete(client, [alias("articles")], _superseded_by(pages))  # before the records, so that a rerun mends a crash
    records = [page_fields(page) | {"record": json.dumps(asdict(page))} for page in pages]
    client.bulk(
        [(_versioned_action(alias("pages"), page), record) for page, record in zip(pages, records, strict=True)]
    )
    client.refresh(alias("pages"))
    _delete(client, layers, _superseded_by(pages))


def delete_pages(client: Client, alias: Aliases, ids: Sequence[str]) -> None:
    for start in range(0, len(ids), _IDS_AT_ONCE):
        chunk = ids[start : start + _IDS_AT_ONCE]
        # Parts go first: left without their page, they would count in every term's weight.
        _delete(client, [alias("articles")], {"terms": {"page": chunk}})
        client.bulk([(action("delete", alias("pages"), page), None) for page in chunk])
        client.refresh(alias("pages"))
        _delete(client, [alias("*-index")], {"terms": {"page": chunk}})


def document_id(*parts: str) -> str:
    """Hash a name, since ids are limited to 512 bytes and names are not."""
    return hashlib.sha256("\0".join(parts).encode()).hexdigest()[:32]


def action(verb: str, alias: str, *name: str) -> Json:
    return {verb: {"_index": alias, "_id": document_id(*name)}}


def base64(data: bytes) -> str:
    return b2a_base64(data, newline=False).decode()


def _versioned_action(alias: str, page: PageRecord, *name: str) -> Json:
    """The later batch wins, whichever writer is quicker. The shift leaves room for deletions, which count too."""
    version = {"version": (page.sequence + 1) << 20, "version_type": "external_gte"}
    return {"index": action("index", alias, page.id, *name)["index"] | version}


def _superseded_by(pages: Sequence[PageRecord]) -> Json:
    """A query for these pages' other revisions. It spares later batches, which another writer may be writing."""
    latest = max((page.sequence for page in pages), default=0)
    same_pages = [{"terms": {"page": [page.id for page in pages]}}, {"range": {"sequence": {"lte": latest}}}]
    return {"bool": {"filter": same_pages, "must_not": {"terms": {"revision": [page.revision for page in pages]}}}}


def _delete(client: Client, indices: Sequence[str], query: Json) -> None:
    if indices:
        path = f"/{','.join(indices)}/_delete_by_query"
        if client.request("POST", path, {"query": query}, patient=True, conflicts="proceed")["total"]:
            client.refresh(*indices)


def _source(page: PageRecord, place: int, document: Document) -> Json:
    return page_fields(page) | {
        "place": place,
        **({"vector": document.vector} if len(document.vector) else {}),
        "visterms": document.terms,
        "inverse_weight": document.inverse_weight,
        "texts": document.texts,
        "payload": base64(document.payload),
    }
