"""The connection: credentials, TLS, retries, and the server's errors in plain words."""

import logging
import os
import time
from collections.abc import Iterator, Sequence
from functools import cached_property
from pathlib import Path
from typing import Any
from urllib.parse import unquote, urlsplit

import orjson
from opensearchpy import OpenSearch, exceptions
from opensearchpy.serializer import JSONSerializer

from indexer.errors import StoreError, UsageError
from indexer.store.protocol import Json

PAUSES = (0.2, 0.5, 1, 2, 4, 8, 15, 30)  # seconds before each retry of a write
READ_PAUSES = PAUSES[:2]
BULK_BYTES = 8_000_000
_PASSING = (429, 502, 503, 504)


class MissingIndexError(StoreError):
    """The collection, or this generation of it, is not on the server."""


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
        logging.getLogger("opensearch").setLevel(logging.CRITICAL)  # it logs tracebacks of retried calls
        self._client = OpenSearch(
            hosts, serializer=_FastJson(), timeout=60, max_retries=len(hosts) - 1, pool_maxsize=32,
            **_security(unquote(parts[0].username or ""), unquote(parts[0].password or "")),
        )  # fmt: skip

    @cached_property
    def engine(self) -> str:
        version = self.request("GET", "/").get("version")
        if not isinstance(version, dict):
            raise self._not_a_search_server()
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
        pauses = iter(PAUSES if patient else READ_PAUSES)
        while True:
            try:
                answer = self._client.transport.perform_request(method, path, dict(params), body, headers=headers)
            except exceptions.SerializationError as error:
                raise self._not_a_search_server() from error
            except exceptions.TransportError as error:
                if error.status_code in tolerate:
                    return {"status": error.status_code}
                unreachable = isinstance(error, exceptions.ConnectionError) and not isinstance(
                    error, exceptions.SSLError
                )
                if not (unreachable or error.status_code in _PASSING) or (pause := next(pauses, None)) is None:
                    raise self._explain(error) from None
                time.sleep(pause)
            else:
                if not isinstance(answer, dict):
                    raise self._not_a_search_server()
                return answer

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
                failed = [(line, result) for line, result in zip(pending, results, strict=True) if "error" in result]
                if not failed:
                    break
                worst = max((result for _, result in failed), key=lambda result: result["status"] not in _PASSING)
                if pause is None or worst["status"] not in _PASSING:
                    raise self.refusal(worst["error"])
                pending = [line for line, _ in failed]
                time.sleep(pause)

    def scroll(self, index: str, body: Json, sort: str, size: int = 2000) -> Iterator[Json]:
        """Every hit of a search, by a field whose values are distinct."""
        body = body | {"size": size, "sort": [sort], "track_total_hits": False}
        while True:
            hits = self.hits(self.request("POST", f"/{index}/_search", body))
            yield from hits
            if len(hits) < size:
                return
            body["search_after"] = hits[-1]["sort"]

    def hits(self, answer: Json) -> list[Json]:
        if "error" in answer:
            raise self.refusal(answer["error"])
        shards = answer["_shards"]
        if shards["successful"] < shards["total"]:
            raise StoreError(
                f"the answer from {self.location} is partial: {shards['successful']} of {shards['total']} "
                "shards replied; bring the missing nodes back and search again"
            )
        return list(answer.get("hits", {}).get("hits", []))

    def refusal(self, error: Any) -> StoreError:
        cause = (error.get("root_cause") or [error])[0] if isinstance(error, dict) else {"reason": error}
        if cause.get("type") == "index_not_found_exception":
            return MissingIndexError(f"{self.location} has no index {cause.get('index')}; see `wordspot status`")
        reason = " ".join(str(cause.get("reason") or cause.get("type")).split())[:300]
        remedy = (
            "install its k-NN plugin"
            if "knn" in reason.lower()
            else "check its health, disk space and log, then run again"
        )
        return StoreError(f"the server at {self.location} refused a request ({reason}); {remedy}")

    def close(self) -> None:
        self._client.close()

    def _explain(self, error: exceptions.TransportError) -> StoreError:
        server = f"the server at {self.location}"
        if isinstance(error, exceptions.SSLError):
            return StoreError(
                f"no trusted TLS connection to {server}; check that it speaks https, "
                "and name its CA file in WORDSPOT_CA_FILE"
            )
        if isinstance(error, exceptions.ConnectionTimeout):
            return StoreError(f"{server} did not answer in time; check its load, then run again")
        if isinstance(error, exceptions.ConnectionError):
            return StoreError(f"cannot reach {server}; start it, or correct --store")
        if error.status_code in (401, 403):
            return StoreError(
                f"{server} refused the login or its rights; "
                "set WORDSPOT_USER and WORDSPOT_PASSWORD, or WORDSPOT_API_KEY"
            )
        details = error.info.get("error") if isinstance(error.info, dict) else None
        return self.refusal(details or f"status {error.status_code}")

    def _not_a_search_server(self) -> StoreError:
        return StoreError(f"{self.location} does not answer like OpenSearch or Elasticsearch; correct --store")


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
