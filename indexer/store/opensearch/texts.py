"""The articles as plain documents, for other programs. One alias shows those of every collection."""

from collections.abc import Iterator, Mapping, Sequence
from functools import cache
from itertools import chain
from unicodedata import combining

from indexer.base.errors import StoreError
from indexer.language.folding import fold, is_letter
from indexer.store.opensearch.client import Client
from indexer.store.opensearch.documents import action, document_id
from indexer.store.opensearch.indices import create_index
from indexer.store.protocol import Json, Record, Sharding
from mappings.load import load_mapping

ALIAS = "wordspot-text"
_IS_HIDDEN: Json = {"term": {"hidden": True}}
_FOLDED = range(0xA0, 0xE00), range(0x1DC0, 0x2000), range(0xA720, 0xA800), range(0xFB00, 0xFB50)


class OpenSearchTexts:
    def __init__(self, client: Client, prefix: str, alias: str) -> None:
        self._client, self._prefix, self._alias = client, prefix, alias

    def create(self, sharding: Sharding) -> None:
        body = load_mapping("text")
        analysis = body["settings"]["analysis"]
        analysis["char_filter"] = {"folding": {"type": "mapping", "mappings": _folding_rules()}}
        try:
            create_index(self._client, self._alias, body, sharding)
        except StoreError as error:
            if "Unknown" not in str(error):
                raise
            # A minimal server lacks the module analysis-common. There only case is folded.
            plain = dict.fromkeys(analysis["analyzer"], {"tokenizer": "standard", "filter": ["lowercase", "gaps"]})
            body["settings"]["analysis"] = {"analyzer": plain, "filter": {"gaps": analysis["filter"]["gaps"]}}
            create_index(self._client, self._alias, body, sharding)

    def show(self) -> None:
        own = f"{self._alias}-index"
        aliases = self._client.request("GET", f"/{self._prefix}-*-text-index/_alias", long_retries=True)
        shown = [index for index, found in aliases.items() if ALIAS in found["aliases"]]
        if shown != [own]:
            adding = {"add": {"index": own, "alias": ALIAS, "filter": {"bool": {"must_not": _IS_HIDDEN}}}}
            removing = ({"remove": {"index": index, "alias": ALIAS}} for index in shown if index != own)
            self._client.request("POST", "/_aliases", {"actions": [adding, *removing]}, long_retries=True)

    def hide(self, articles: Sequence[str]) -> None:
        def hiding(article: str) -> tuple[Json, Json]:
            update = action("update", self._alias, article)["update"] | {"retry_on_conflict": 10}
            change = {"doc": {"article": article, "hidden": True}, "doc_as_upsert": True, "detect_noop": False}
            return {"update": update}, change

        self._client.bulk(list(map(hiding, articles)))
        self._client.refresh(self._alias)

    def hidden(self) -> Iterator[str]:
        hits = self._client.scroll(self._alias, {"query": _IS_HIDDEN, "_source": False}, "article")
        return (hit["sort"][0] for hit in hits)

    def read(self, articles: Sequence[str]) -> dict[str, Record]:
        body = {"ids": [document_id(article) for article in articles]}
        found = self._client.request("POST", f"/{self._alias}/_mget", body, long_retries=True)["docs"]
        return {
            article: Record(own["_source"], f"{own['_seq_no']} {own['_primary_term']}")
            for article, own in zip(articles, found, strict=True)
            if own.get("found")
        }

    def write(self, documents: Mapping[str, Json | None], read: Mapping[str, Record]) -> None:
        def writing(article: str, source: Json | None) -> tuple[Json, Json | None]:
            verb, (number, term) = "index" if source else "delete", map(int, read[article].version.split())
            unchanged = {"if_seq_no": number, "if_primary_term": term}
            return {verb: action(verb, self._alias, article)[verb] | unchanged}, source

        self._client.bulk([writing(article, source) for article, source in documents.items() if article in read])
        self._client.refresh(self._alias)

    def drop(self) -> None:
        self._client.request("DELETE", f"/{self._alias}-index", tolerate=[404], long_retries=True)


@cache
def _folding_rules() -> list[str]:
    """So that the server folds each letter and mark as Wordspot does."""

    def escaped(text: str) -> str:
        return "".join(f"\\u{ord(character):04x}" for character in text)

    characters = (c for c in map(chr, chain(*_FOLDED)) if fold(c) != c.lower())
    rules = {c: fold(c) for c in characters if is_letter(c) or c.isdecimal() or combining(c) or c in "ـ׳״\u00ad"}
    return [f"{escaped(character)}=>{escaped(folded)}" for character, folded in (rules | {"־": " "}).items()]
