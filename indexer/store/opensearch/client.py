"""The connection: credentials, TLS, and requests that are retried and checked."""

import logging
import os
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import cached_property
from pathlib import Path
from typing import Any, TypeVar
from urllib.parse import unquote, urlsplit

import orjson
from opensearchpy import OpenSearch, exceptions
from opensearchpy.serializer import JSONSerializer

from indexer.base.errors import StoreError, UsageError
from indexer.store.opensearch import refusals
from indexer.store.protocol import Json

PAUSES = (0.2, 0.5, 1, 2, 4, 8, 15, 30)  # seconds before each retry of a write
READ_PAUSES = PAUSES[:2]
TIMEOUT = 60  # seconds
BULK_BYTES = 8_000_000
_FETCHED = "docs.found,docs._source,docs.error"
Result = TypeVar("Result")


class _FastJson(JSONSerializer):
    def loads(self, s: str) -> Any:
        try:
            return orjson.loads(s)
        except orjson.JSONDecodeError as error:
            raise exceptions.SerializationError("not JSON") from error

    def dumps(self, data: Any) -> Any:
        return data if isinstance(data, str | bytes) else orjson.dumps(data).decode()


class Client:
    """Talks to one server, or to several nodes of a cluster given as URLs with commas between."""

    def __init__(self, urls: str) -> None:
        try:
            parts = [urlsplit(url.strip()) for url in urls.split(",")]
            hosts = [
                {"host": p.hostname, "port": p.port or {"http": 80, "https": 443}[p.scheme]}
                | {"use_ssl": p.scheme == "https", "url_prefix": p.path.rstrip("/")}
                for p in parts
            ]
        except (ValueError, KeyError):
            hosts = []
        if not hosts or not all(host["host"] for host in hosts):
            raise UsageError(
                "the store's URL is malformed; write it as http://HOST:PORT, "
                "with any login in WORDSPOT_USER and WORDSPOT_PASSWORD"
            )
        self.location = ",".join(f"{p.scheme}://{p.netloc.rpartition('@')[2]}{p.path.rstrip('/')}" for p in parts)
        self._writers: list[None] = []  # a count that threads may share
        logging.getLogger("opensearch").setLevel(logging.CRITICAL)  # it logs tracebacks of retried calls
        self._client = OpenSearch(
            hosts,
            serializer=_FastJson(),
            timeout=TIMEOUT,
            max_retries=len(hosts) - 1,
            pool_maxsize=32,
            **_security(unquote(parts[0].username or ""), unquote(parts[0].password or "")),
        )

    @cached_property
    def engine(self) -> str:
        version = self.request("GET", "/").get("version")
        if not isinstance(version, dict):
            raise refusals.not_a_search_server(self.location)
        return "opensearch" if version.get("distribution") == "opensearch" else "elasticsearch"

    def request(
        self,
        method: str,
        path: str,
        body: Any = None,
        *,
        tolerate: Sequence[int] = (),
        patient: bool = False,
        **params: Any,
    ) -> Json:
        """A tolerated status comes back as `{"status": N}`. A patient call waits out a restart."""
        headers = {"content-type": "application/x-ndjson"} if isinstance(body, bytes) else None
        pauses = iter(PAUSES if patient else self._read_pauses)
        while True:
            try:
                answer = self._client.transport.perform_request(method, path, dict(params), body, headers=headers)
            except exceptions.SerializationError as error:
                raise refusals.not_a_search_server(self.location) from error
            except exceptions.TransportError as error:
                if error.status_code in tolerate:
                    return {"status": error.status_code}
                if not refusals.may_pass(error) or (pause := next(pauses, None)) is None:
                    raise refusals.explained(self.location, error) from None
                time.sleep(pause)
            else:
                if not isinstance(answer, dict):
                    raise refusals.not_a_search_server(self.location)
                return answer

    def again_if_passing(self, read: Callable[[], Result]) -> Result:
        """A node that has just died is still asked, until the cluster turns to the replicas."""
        for pause in self._read_pauses:
            try:
                return read()
            except refusals.PassingError:
                time.sleep(pause)
        return read()

    @contextmanager
    def patience(self) -> Iterator[None]:
        self._writers.append(None)
        try:
            yield
        finally:
            self._writers.pop()

    @property
    def _read_pauses(self) -> Sequence[float]:
        return PAUSES if self._writers else READ_PAUSES

    def bulk(self, actions: Sequence[tuple[Json, Json | None]]) -> None:
        """Send actions with their sources. Ids are fixed, so sending one twice does no harm."""
        encoded = [
            b"".join(orjson.dumps(part, option=orjson.OPT_SERIALIZE_NUMPY) + b"\n" for part in pair if part)
            for pair in actions
        ]
        for pending in _chunks(encoded):
            for pause in (*PAUSES, None):
                answer = self.request(
                    "POST",
                    "/_bulk",
                    b"".join(pending),
                    patient=True,
                    require_alias="true",
                    filter_path="items.*.status,items.*.error",
                )
                results = [next(iter(item.values())) for item in answer["items"]]
                failed = [pair for pair in zip(pending, results, strict=True) if _has_failed(pair[1])]
                if not failed:
                    break
                worst = max((result for _, result in failed), key=lambda result: not refusals.is_passing(**result))
                if pause is None or not refusals.is_passing(**worst):
                    raise refusals.refusal(self.location, worst["error"])
                pending = [line for line, _ in failed]
                time.sleep(pause)

    def scroll(self, index: str, body: Json, sort: str, size: int = 2000) -> Iterator[Json]:
        """Every hit of a search, by a field whose values are distinct."""
        body = body | {"size": size, "sort": [sort], "track_total_hits": False}
        while True:
            hits = self.again_if_passing(lambda: self.hits(self.request("POST", f"/{index}/_search", body)))
            yield from hits
            if len(hits) < size:
                return
            body["search_after"] = hits[-1]["sort"]

    def fetch(self, documents: Sequence[tuple[str, str]], fields: str) -> list[Json | None]:
        """Some fields of each document, given by index and id."""
        body = {"docs": [{"_index": index, "_id": name} for index, name in documents]}

        def ask() -> list[Json | None]:
            answers = self.request("POST", "/_mget", body, _source_includes=fields, filter_path=_FETCHED)["docs"]
            for answer in answers:
                if "error" in answer:
                    raise refusals.refusal(self.location, answer["error"])
            return [answer.get("_source") for answer in answers]

        return self.again_if_passing(ask)

    def count(self, index: str) -> int:
        return int(self.again_if_passing(lambda: self.whole(self.request("GET", f"/{index}/_count")))["count"])

    def refresh(self, *indices: str) -> None:
        """Make writes visible. A copy that failed may be promoted next, so it is asked again."""
        for pause in (*PAUSES, None) if indices else ():
            shards = self.request("POST", f"/{','.join(indices)}/_refresh", patient=True)["_shards"]
            if shards["successful"] and not shards["failed"]:
                return
            if pause is None:
                raise refusals.lacking_shards(self.location)
            time.sleep(pause)

    def hits(self, answer: Json) -> list[Json]:
        return list(self.whole(answer).get("hits", {}).get("hits", []))

    def whole(self, answer: Json) -> Json:
        """The server itself calls an answer from only some shards a success."""
        if "error" in answer:
            raise refusals.refusal(self.location, answer["error"])
        shards = answer["_shards"]
        if shards["successful"] < shards["total"] or answer.get("timed_out"):
            raise refusals.PassingError(
                f"the answer from {self.location} is partial: {shards['successful']} of {shards['total']} "
                "shards replied in time; check its load, bring any missing nodes back, and search again"
            )
        return answer

    def close(self) -> None:
        self._client.close()


def _has_failed(result: Json) -> bool:
    """A conflict only means that a later version is there already."""
    return "error" in result and result["status"] != 409


def _security(user: str, password: str) -> Json:
    options: Json = {}
    if user := user or os.environ.get("WORDSPOT_USER", ""):
        options["http_auth"] = (user, password or os.environ.get("WORDSPOT_PASSWORD", ""))
    elif key := os.environ.get("WORDSPOT_API_KEY", "").strip():
        options["headers"] = {"authorization": f"ApiKey {key}"}
    if authority := os.environ.get("WORDSPOT_CA_FILE"):
        if not Path(authority).is_file():
            raise StoreError(f"{authority}: no such file; set WORDSPOT_CA_FILE to the server's CA certificate")
        options["ca_certs"] = authority
    return options


def _chunks(lines: list[bytes]) -> Iterator[list[bytes]]:
    start = size = 0
    for end, line in enumerate(lines, 1):
        size += len(line)
        if size >= BULK_BYTES or end == len(lines):
            yield lines[start:end]
            start, size = end, 0
