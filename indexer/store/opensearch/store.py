"""A collection as indices named `wordspot-SLUG-PART`, each written through an alias."""

import hashlib
import json
import re
from binascii import a2b_base64, b2a_base64
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import asdict

import orjson

from indexer.errors import StoreError
from indexer.store.names import slug
from indexer.store.opensearch import articles as parts
from indexer.store.opensearch.client import Client, MissingIndexError
from indexer.store.opensearch.queries import filter_clauses, page_fields, probe_body
from indexer.store.protocol import (
    EVERY_PAGE,
    WORDS,
    ArticlePart,
    Document,
    Found,
    Json,
    Nearest,
    PageDocuments,
    PageFilter,
    PageRecord,
    Probe,
    Record,
)
from mappings.load import load_mapping

_ANSWER_PARTS = "responses.error,responses._shards,responses.hits.hits._score,responses.hits.hits.fields"


class OpenSearchStore:
    def __init__(self, urls: str) -> None:
        self._client = Client(urls)

    @property
    def location(self) -> str:
        return self._client.location

    def collections(self) -> list[str]:
        aliases = self._client.request("GET", "/_alias/wordspot-*-records", tolerate=[404])
        prefixes = (index.removesuffix("-records-index") for index in aliases if index.startswith("wordspot-"))
        manifests = (OpenSearchShelf(self._client, prefix).get("collection", "manifest") for prefix in prefixes)
        return sorted(manifest.value["name"] for manifest in manifests if manifest)

    def shelf(self, collection: str) -> "OpenSearchShelf":
        return OpenSearchShelf(self._client, f"wordspot-{slug(collection)}")

    def close(self) -> None:
        self._client.close()


class OpenSearchShelf:
    def __init__(self, client: Client, prefix: str) -> None:
        self._client, self._prefix = client, prefix
        self._records, self._files = f"{prefix}-records", f"{prefix}-files"

    def create(self) -> None:
        self._create_index(self._files, "files")
        self._create_index(self._records, "records")

    def drop(self) -> None:
        self.delete("collection", "manifest")  # first, so that a crash leaves no half of it in sight
        self._delete_indices(self._indices())

    def get(self, kind: str, key: str) -> Record | None:
        answer = self._client.request("GET", f"/{self._records}/_doc/{_id(kind, key)}", tolerate=[404])
        if not answer.get("found"):
            return None
        return Record(json.loads(answer["_source"]["value"]), f"{answer['_seq_no']} {answer['_primary_term']}")

    def put(self, kind: str, key: str, value: Json) -> None:
        self._write_record(kind, key, value)

    def swap(self, kind: str, key: str, value: Json, version: str | None) -> bool:
        condition = (
            dict(zip(("if_seq_no", "if_primary_term"), version.split(), strict=True))
            if version
            else {"op_type": "create"}
        )
        return self._write_record(kind, key, value, **condition)

    def delete(self, kind: str, key: str) -> None:
        self._client.request("DELETE", f"/{self._records}/_doc/{_id(kind, key)}", tolerate=[404], patient=True)

    def scan(self, kind: str) -> Iterator[tuple[str, Json]]:
        try:
            self._refresh(self._records)
        except MissingIndexError:
            return
        for hit in self._client.scroll(self._records, {"query": {"term": {"kind": kind}}}, "key"):
            yield hit["_source"]["key"], json.loads(hit["_source"]["value"])

    def read_file(self, name: str) -> bytes | None:
        answer = self._client.request("GET", f"/{self._files}/_doc/{_id(name)}", tolerate=[404])
        return a2b_base64(answer["_source"]["data"]) if answer.get("found") else None

    def write_files(self, files: Mapping[str, bytes]) -> None:
        self._client.bulk(
            [
                (_action("index", self._files, name), {"name": name, "data": _base64(data)})
                for name, data in files.items()
            ]
        )

    def delete_files(self, names: Sequence[str]) -> None:
        self._client.bulk([(_action("delete", self._files, name), None) for name in names])

    def file_names(self, prefix: str = "") -> list[str]:
        self._refresh(self._files)
        body = {"_source": False, "query": {"prefix": {"name": prefix}}}
        return [hit["sort"][0] for hit in self._client.scroll(self._files, body, "name")]

    def create_generation(self, generation: int, layers: Sequence[str]) -> None:
        self._create_index(self._alias(generation, "pages"), "pages")
        self._create_index(self._alias(generation, "articles"), "articles")
        for layer in layers:
            self._create_index(self._alias(generation, layer), f"words.{self._client.engine}")

    def keep_generation(self, generation: int) -> None:
        # For other tools, such as Dashboards: one name that always means the current words.
        current = {"add": {"index": f"{self._alias(generation, WORDS)}-index", "alias": f"{self._prefix}-{WORDS}"}}
        others = [index for index in self._indices() if re.match(rf"{self._prefix}-g(?!{generation}-)\d+-", index)]
        actions = [current, *({"remove_index": {"index": index}} for index in others)]
        self._client.request("POST", "/_aliases", {"actions": actions}, patient=True)

    def write_pages(self, generation: int, batch: Sequence[PageDocuments]) -> None:
        layers = [self._alias(generation, layer) for layer in sorted({n for entry in batch for n in entry.layers})]
        self._client.bulk(
            [
                (
                    _action("index", self._alias(generation, layer), entry.page.revision, str(place)),
                    _source(entry.page, place, document),
                )
                for entry in batch
                for layer, documents in entry.layers.items()
                for place, document in enumerate(documents)
            ]
        )
        self._refresh(*layers)
        self._write_parts(generation, batch)
        pages, alias = [entry.page for entry in batch], self._alias(generation, "pages")
        self._client.bulk(
            [
                (_action("index", alias, page.id), page_fields(page) | {"record": json.dumps(asdict(page))})
                for page in pages
            ]
        )
        self._refresh(alias)
        self._delete_documents(layers, [page.id for page in pages], [page.revision for page in pages])

    def delete_pages(self, generation: int, ids: Sequence[str]) -> None:
        # Parts go first: left without their page, they would count in every term's weight.
        self._delete_documents([self._alias(generation, "articles")], ids, [])
        alias = self._alias(generation, "pages")
        self._client.bulk([(_action("delete", alias, page), None) for page in ids])
        self._refresh(alias)
        self._delete_documents([self._alias(generation, "*-index")], ids, [])

    def pages(self, generation: int, where: PageFilter = EVERY_PAGE) -> Iterator[PageRecord]:
        body = {"query": {"bool": {"filter": filter_clauses(where)}}, "_source": ["record"]}
        for hit in self._client.scroll(self._alias(generation, "pages"), body, "page"):
            yield PageRecord(**orjson.loads(hit["_source"]["record"]))

    def count_pages(self, generation: int) -> int:
        return int(self._client.request("GET", f"/{self._alias(generation, 'pages')}/_count")["count"])

    def find(self, generation: int, layer: str, probes: Sequence[Probe], where: PageFilter = EVERY_PAGE) -> list[Found]:
        bodies = b"".join(
            b"{}\n" + orjson.dumps(probe_body(probe, where, self._client.engine)) + b"\n" for probe in probes
        )
        answers = self._client.request(
            "POST", f"/{self._alias(generation, layer)}/_msearch", bodies, filter_path=_ANSWER_PARTS
        )
        return [
            [
                (2 * hit["_score"] - 1 if isinstance(probe, Nearest) else hit["_score"], _payload(hit))
                for hit in self._client.hits(answer)
            ]
            for probe, answer in zip(probes, answers["responses"], strict=True)
        ]

    def payloads(self, generation: int, layer: str, page: PageRecord) -> list[bytes]:
        body = {
            "query": {"term": {"revision": page.revision}},
            "stored_fields": "_none_",
            "docvalue_fields": ["payload"],
        }
        return [_payload(hit) for hit in self._client.scroll(self._alias(generation, layer), body, "place")]

    def article_parts(self, generation: int, articles: Sequence[str]) -> list[ArticlePart]:
        return parts.read_parts(self._client, self._alias(generation, "articles"), articles)

    def articles_like(
        self, generation: int, terms: Sequence[str], count: int, where: PageFilter = EVERY_PAGE
    ) -> list[str]:
        return parts.more_like(self._client, self._alias(generation, "articles"), terms, count, where)

    def count_holders(self, generation: int, terms: Sequence[str]) -> tuple[int, dict[str, int]]:
        return parts.count_holders(self._client, self._alias(generation, "articles"), terms)

    def _write_parts(self, generation: int, batch: Sequence[PageDocuments]) -> None:
        """Wholly before the pages' records, so that a rerun mends whatever a crash leaves."""
        alias = self._alias(generation, "articles")
        self._client.bulk(
            [
                (_action("index", alias, entry.page.id, article), parts.part_source(entry.page, article, terms))
                for entry in batch
                for article, terms in entry.parts.items()
            ]
        )
        self._refresh(alias)
        self._delete_documents([alias], [entry.page.id for entry in batch], [entry.page.revision for entry in batch])

    def _alias(self, generation: int, part: str) -> str:
        return f"{self._prefix}-g{generation}-{part}"

    def _indices(self) -> list[str]:
        return list(self._client.request("GET", f"/{self._prefix}-*/_alias"))

    def _create_index(self, alias: str, mapping: str) -> None:
        def exists() -> bool:
            return "status" not in self._client.request("GET", f"/_alias/{alias}", tolerate=[404])

        if not exists():
            try:
                self._client.request(
                    "PUT", f"/{alias}-index", load_mapping(mapping) | {"aliases": {alias: {}}}, patient=True
                )
            except StoreError:
                if not exists():  # another writer may have been quicker
                    raise

    def _delete_indices(self, indices: Sequence[str]) -> None:
        if indices:
            self._client.request("DELETE", f"/{','.join(indices)}", tolerate=[404], patient=True)

    def _write_record(self, kind: str, key: str, value: Json, **condition: str) -> bool:
        source = {"kind": kind, "key": key, "value": json.dumps(value)}
        path = f"/{self._records}/_doc/{_id(kind, key)}"
        return "status" not in self._client.request(
            "PUT", path, source, tolerate=[409], patient=True, require_alias="true", **condition
        )

    def _delete_documents(self, indices: Sequence[str], pages: Sequence[str], except_revisions: Sequence[str]) -> None:
        for start in range(0, len(pages) if indices else 0, 10_000):
            query = {
                "filter": {"terms": {"page": pages[start : start + 10_000]}},
                "must_not": {"terms": {"revision": except_revisions}},
            }
            path = f"/{','.join(indices)}/_delete_by_query"
            self._client.request(
                "POST", path, {"query": {"bool": query}}, patient=True, conflicts="proceed", refresh="true"
            )

    def _refresh(self, *aliases: str) -> None:
        if aliases:
            self._client.request("POST", f"/{','.join(aliases)}/_refresh", patient=True)


def _id(*parts: str) -> str:
    """Ids are limited to 512 bytes, and names are not."""
    return hashlib.sha256("\0".join(parts).encode()).hexdigest()[:32]


def _action(verb: str, alias: str, *name: str) -> Json:
    return {verb: {"_index": alias, "_id": _id(*name)}}


def _source(page: PageRecord, place: int, document: Document) -> Json:
    return page_fields(page) | {
        "place": place,
        **({"vector": document.vector} if len(document.vector) else {}),
        "visterms": document.terms,
        "inverse_weight": document.inverse_weight,
        "texts": document.texts,
        "payload": _base64(document.payload),
    }


def _base64(data: bytes) -> str:
    return b2a_base64(data, newline=False).decode()


def _payload(hit: Json) -> bytes:
    return a2b_base64(hit["fields"]["payload"][0] + "==")  # OpenSearch leaves the padding off
