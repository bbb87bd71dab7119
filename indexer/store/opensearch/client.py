"""The connection: credentials, TLS, and requests that are retried and checked."""

import logging
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import cached_property, partial
from itertools import compress
from typing import Any, TypeVar
from urllib.parse import SplitResult, unquote, urlsplit

import orjson
from opensearchpy import OpenSearch, Urllib3HttpConnection, exceptions
from opensearchpy.serializer import JSONSerializer

from indexer.base.errors import UnwritableError, UsageError
from indexer.base.retries import retried
from indexer.store.opensearch import refusals
from indexer.store.opensearch.credentials import security_options
from indexer.store.protocol import Json

logger = logging.getLogger(__name__)

PAUSES = (0.2, 0.5, 1, 2, 4, 8, 15, 30)  # seconds before each retry of a write
READ_PAUSES = PAUSES[:2]
TIMEOUT = 60  # seconds
BULK_BYTES = 8_000_000
_PAGE_HITS = 2000
_FETCHED = "docs.found,docs._source,docs.error"
_BULK_RESULTS = "items.*.status,items.*.error"
Result = TypeVar("Result")


class _FastJson(JSONSerializer):
    def loads(self, s: str) -> Any:
        try:
            return orjson.loads(s)
        except orjson.JSONDecodeError as error:
            raise exceptions.SerializationError("not JSON") from error

    def dumps(self, data: Any) -> Any:
        return data if isinstance(data, str | bytes) else orjson.dumps(data).decode()


class _Connection(Urllib3HttpConnection):
    product = ""  # Elasticsearch names itself in every answer

    def perform_request(self, *arguments: Any, **options: Any) -> Any:
        status, headers, body = super().perform_request(*arguments, **options)
        self.product = headers.get("x-elastic-product", self.product)
        return status, headers, body


class Client:
    """Talks to one server, or to several nodes of a cluster given as URLs with commas between."""

    def __init__(self, urls: str) -> None:
        try:
            parts = [urlsplit(url.strip()) for url in urls.split(",")]
            hosts = [_host(part) for part in parts]
        except (ValueError, KeyError):
            hosts = []
        if not hosts or not all(host["host"] for host in hosts):
            raise UsageError(
                "the store's URL is malformed; write it as http://HOST:PORT, "
                "with any login in WORDSPOT_USER and WORDSPOT_PASSWORD"
            )
        self.location = ",".join(f"{p.scheme}://{p.netloc.rpartition('@')[2]}{p.path.rstrip('/')}" for p in parts)
        self._bulk_bytes = BULK_BYTES  # less once the server has refused a request as too large
        self._may_refresh = True
        self._writers: list[None] = []  # one entry for each open `long_retries`; a list is safe between threads
        self._exact_readers: list[None] = []  # likewise, for `from_primaries`
        logging.getLogger("opensearch").setLevel(logging.CRITICAL)  # it logs tracebacks of retried calls
        self._client = OpenSearch(
            hosts,
            serializer=_FastJson(),
            timeout=TIMEOUT,
            max_retries=len(hosts) - 1,
            pool_maxsize=32,
            connection_class=_Connection,
            **security_options(unquote(parts[0].username or ""), unquote(parts[0].password or "")),
        )

    @cached_property
    def engine(self) -> str:
        """Which product the server is. Its front page is asked last, since that takes a right on the whole cluster."""
        connections = self._client.transport.connection_pool.connections
        if not any(connection.product for connection in connections):
            self.request("GET", "/wordspot-*-records/_alias", tolerate=[404])
        if any(connection.product == "Elasticsearch" for connection in connections):
            return "elasticsearch"
        front_page = self.request("GET", "/", tolerate=[403])
        if front_page.get("status") == 403:
            return "opensearch"
        version = front_page.get("version")
        if not isinstance(version, dict):
            raise refusals.not_a_search_server(self.location)
        # In its compatibility mode, OpenSearch names no distribution and claims the last version that the two shared.
        is_opensearch = version.get("distribution") == "opensearch" or version.get("number") == "7.10.2"
        return "opensearch" if is_opensearch else "elasticsearch"

    def request(
        self,
        method: str,
        path: str,
        body: Any = None,
        *,
        tolerate: Sequence[int] = (),
        long_retries: bool = False,
        **params: Any,
    ) -> Json:
        """A tolerated status comes back as `{"status": N}`. With `long_retries` the call waits out a restart."""
        headers = {"content-type": "application/x-ndjson"} if isinstance(body, bytes) else None
        logger.debug("%s %s", method, path)
        try:
            answer = retried(
                lambda: self._client.transport.perform_request(method, path, dict(params), body, headers=headers),
                PAUSES if long_retries else self._read_pauses,
                f"{method} {path} failed",
                on_error=lambda error: isinstance(error, exceptions.TransportError) and refusals.may_retry(error),
            )
        except exceptions.SerializationError as error:
            raise refusals.not_a_search_server(self.location) from error
        except exceptions.TransportError as error:
            if error.status_code in tolerate:
                return {"status": error.status_code}
            raise refusals.explained(self.location, error) from None
        if not isinstance(answer, dict):
            raise refusals.not_a_search_server(self.location)
        return answer

    def retry_read(self, read: Callable[[], Result]) -> Result:
        """Repeat a read after a transient error. A cluster asks a dead node until it turns to the replicas."""
        failure = "Some shards are busy or missing"
        return retried(read, self._read_pauses, failure, lambda error: isinstance(error, refusals.TransientError))

    @contextmanager
    def long_retries(self) -> Iterator[None]:
        self._writers.append(None)
        try:
            with self.from_primaries():
                yield
        finally:
            self._writers.pop()

    @contextmanager
    def from_primaries(self) -> Iterator[None]:
        """Under segment replication, a refresh returns before the replicas have caught up."""
        self._exact_readers.append(None)
        try:
            yield
        finally:
            self._exact_readers.pop()

    @property
    def _preference(self) -> Json:
        return {"preference": "_primary_first"} if self._exact_readers and self.engine == "opensearch" else {}

    @property
    def _read_pauses(self) -> Sequence[float]:
        return PAUSES if self._writers else READ_PAUSES

    def bulk(self, actions: Sequence[tuple[Json, Json | None]]) -> None:
        """Send actions with their sources. Ids are fixed, so sending one twice does no harm."""
        # opensearchpy.helpers takes 1.3 times the client's processor time, and retries only what is refused with 429.
        encoded = [_bulk_lines(action, source) for action, source in actions]
        for chunk in _chunks(encoded, self._bulk_bytes):
            self._send_chunk(chunk)

    def _send_chunk(self, pending: list[bytes]) -> None:
        """Send one bulk request, and then again those of its items that failed for a transient reason."""

        def send() -> list[Json]:
            body = b"".join(pending)
            logger.debug("Sending %d actions in %d bytes", len(pending), len(body))
            too_large, options = [413] * (len(pending) > 1), {"require_alias": "true", "filter_path": _BULK_RESULTS}
            answer = self.request("POST", "/_bulk", body, tolerate=too_large, long_retries=True, **options)
            if "items" not in answer:
                self._bulk_bytes = min(self._bulk_bytes, len(body) // 2)
                self._send_chunk(pending[: len(pending) // 2])
                self._send_chunk(pending[len(pending) // 2 :])
                return []
            results = [next(iter(item.values())) for item in answer["items"]]
            pending[:] = compress(pending, map(_has_failed, results))
            failures = list(filter(_has_failed, results))
            for failure in failures:
                if not refusals.is_transient(**failure):
                    raise refusals.refusal(self.location, failure["error"])
            return failures

        if failures := retried(send, PAUSES, "The server refused some actions", on_result=bool):
            raise refusals.refusal(self.location, failures[0]["error"])

    def search(self, index: str, body: Json) -> Json:
        path, body = f"/{index}/_search", body | {"track_total_hits": False}
        return self.retry_read(lambda: self._whole(self.request("POST", path, body, **self._preference)))

    def search_together(self, index: str, bodies: Sequence[Json], **params: Any) -> list[Json]:
        """Send several searches in one request."""
        header = orjson.dumps(self._preference) + b"\n"
        lines = b"".join(header + orjson.dumps(body | {"track_total_hits": False}) + b"\n" for body in bodies)

        def ask() -> list[Json]:
            answers = self.request("POST", f"/{index}/_msearch", lines, **params)["responses"]
            return [self._whole(answer) for answer in answers]

        return self.retry_read(ask)

    def aggregate(self, index: str, body: Json, aggregations: Json) -> Json:
        return self.search(index, body | {"size": 0, "aggs": aggregations})

    def scroll(self, index: str, body: Json, field: str) -> Iterator[Json]:
        """In the order of a field. OpenSearch 3 turns a sorted query for everything into an expensive one."""
        clauses = [{"exists": {"field": field}}, *([body["query"]] if "query" in body else [])]
        return every_hit(partial(self.search, index), body | {"query": {"bool": {"filter": clauses}}}, [field])

    def fetch(self, documents: Sequence[tuple[str, str]], fields: str) -> list[Json | None]:
        """Some fields of each document, given by index and id."""
        body = {"docs": [{"_index": index, "_id": name} for index, name in documents]}

        def ask() -> list[Json | None]:
            answers = self.request("POST", "/_mget", body, _source_includes=fields, filter_path=_FETCHED)["docs"]
            for answer in answers:
                if "error" in answer:
                    raise refusals.refusal(self.location, answer["error"])
            return [answer.get("_source") for answer in answers]

        return self.retry_read(ask)

    def count(self, index: str, body: Json | None = None) -> int:
        ask = partial(self.request, "POST", f"/{index}/_count", body, **self._preference)
        return int(self.retry_read(lambda: self._whole(ask()))["count"])

    def refresh(self, *indices: str) -> None:
        """Make writes visible. A copy that failed may be promoted next, so it is asked again."""
        if not indices:
            return

        def has_failed() -> bool:
            shards = self.request("POST", f"/{','.join(indices)}/_refresh", long_retries=True)["_shards"]
            return bool(shards["failed"] or not shards["successful"])

        if retried(has_failed, PAUSES, "Some shards were not refreshed", on_result=bool):
            raise refusals.lacking_shards(self.location)

    def catch_up(self, index: str) -> None:
        """Refresh before a listing. Where the account or the index forbids it, a write shows a second later."""
        if self._may_refresh:
            try:
                self.refresh(index)
            except refusals.ForbiddenError:
                self._may_refresh = False
            except UnwritableError:
                pass

    def _whole(self, answer: Json) -> Json:
        """Refuse an answer from only some shards, which the server itself calls a success."""
        if "error" in answer:
            raise refusals.refusal(self.location, answer["error"])
        shards = answer["_shards"]
        if shards["successful"] < shards["total"] or answer.get("timed_out"):
            raise refusals.TransientError(
                f"the answer from {self.location} is partial: {shards['successful']} of {shards['total']} "
                "shards replied in time; check its load, bring any missing nodes back, and search again"
            )
        return answer

    def close(self) -> None:
        self._client.close()


def hits_of(answer: Json) -> list[Json]:
    return list(answer.get("hits", {}).get("hits", []))


def every_hit(
    search: Callable[[Json], Json], body: Json, sort: Sequence[str | Json], first: int = _PAGE_HITS
) -> Iterator[Json]:
    """Page through all hits. No two may tie on `sort`. The first request asks for `first` hits."""
    body = body | {"size": min(first, _PAGE_HITS), "sort": sort}
    while True:
        hits = hits_of(search(body))
        yield from hits
        if len(hits) < body["size"]:
            return
        body |= {"search_after": hits[-1]["sort"], "size": _PAGE_HITS}


def _host(url: SplitResult) -> Json:
    return {
        "host": url.hostname,
        "port": url.port or {"http": 80, "https": 443}[url.scheme],
        "use_ssl": url.scheme == "https",
        "url_prefix": url.path.rstrip("/"),
    }


def _has_failed(result: Json) -> bool:
    """A conflict only means that a later version is there already."""
    return "error" in result and result["status"] != 409


def _bulk_lines(action: Json, source: Json | None) -> bytes:
    return b"".join(orjson.dumps(part, option=orjson.OPT_SERIALIZE_NUMPY) + b"\n" for part in (action, source) if part)


def _chunks(lines: list[bytes], most: int) -> Iterator[list[bytes]]:
    start = size = 0
    for end, line in enumerate(lines, 1):
        size += len(line)
        if size >= most or end == len(lines):
            yield lines[start:end]
            start, size = end, 0
