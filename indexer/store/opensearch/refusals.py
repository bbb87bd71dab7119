"""A server's errors in plain words, and which of them are worth a retry."""

import re
from typing import Any

from opensearchpy import exceptions

from indexer.base.errors import MissingPartError, QueryError, StoreError, UnwritableError, WordspotError

_TRANSIENT_STATUSES = (429, 502, 503, 504)
_EXPENSIVE = "search.allow_expensive_queries"
_FULL_DISK = "flood-stage"  # it comes with 429 too, but waiting frees no space
_WRITE_BLOCK = re.compile(r"FORBIDDEN/\d+/(index write|(index|cluster) read-only)")
_MALFORMED_CERTIFICATE = re.compile("key usage extension|Key Identifier|not marked critical")
_SHARD_ERRORS = (
    "no_shard_available_action_exception",
    "unavailable_shards_exception",
    "search_phase_execution_exception",  # without a cause of its own
    "node_disconnected_exception",
    "node_not_connected_exception",
)


class MissingIndexError(MissingPartError):
    """The collection, or this generation of it, is not on the server."""


class ForbiddenError(StoreError):
    """The login is wrong, or lacks a right."""


class TransientError(StoreError):
    """Some shards are busy or missing, perhaps only for a moment."""


def may_retry(error: exceptions.TransportError) -> bool:
    if isinstance(error, exceptions.ConnectionError):
        return not isinstance(error, exceptions.SSLError)
    return is_transient(error.status_code, error.info)


def is_transient(status: int | str, error: object) -> bool:
    return _FULL_DISK not in str(error) and (status in _TRANSIENT_STATUSES or (status == 500 and "node_" in str(error)))


def explained(location: str, error: exceptions.TransportError) -> WordspotError:
    server = f"the server at {location}"
    if isinstance(error, exceptions.SSLError):
        if _MALFORMED_CERTIFICATE.search(str(error)):
            return StoreError(
                f"the certificate of {server} or of its CA lacks an extension that Python 3.13 and later require; "
                "issue both again with key usage and key identifiers, or use Python 3.12"
            )
        return StoreError(
            f"no trusted TLS connection to {server}; check that it speaks https, "
            "and name its CA file in WORDSPOT_CA_FILE"
        )
    if isinstance(error, exceptions.ConnectionTimeout):
        return StoreError(f"{server} did not answer in time; check its load, then run again")
    if isinstance(error, exceptions.ConnectionError):
        return StoreError(f"cannot reach {server}; start it, or correct --store")
    if error.status_code == 413:
        return StoreError(f"{server} refused one page's file as too large (413); raise its limit on requests")
    details = error.info.get("error") or error.info.get("message") if isinstance(error.info, dict) else None
    reason = f" ({_cause(details)[1]})" if details else ""
    if error.status_code == 429 and may_retry(error):
        return StoreError(f"{server} is too busy{reason}; check its load and its heap, then run again")
    if error.status_code in (401, 403) and not _WRITE_BLOCK.search(reason):
        return ForbiddenError(
            f"{server} refused the login or its rights{reason}; "
            "set WORDSPOT_USER and WORDSPOT_PASSWORD, WORDSPOT_API_KEY or WORDSPOT_AWS_REGION"
        )
    return refusal(location, details or f"status {error.status_code}")


def refusal(location: str, error: Any) -> WordspotError:
    """The exception for the `error` field of an answer, or of one item in it."""
    cause, reason = _cause(error)
    kind = str(cause.get("type"))
    if kind == "index_not_found_exception":
        return MissingIndexError(f"{location} has no index {cause.get('index')}; see `wordspot status`")
    if kind in _SHARD_ERRORS:
        return lacking_shards(location)
    if _FULL_DISK in reason:
        return UnwritableError(f"the disk of the server at {location} is full; free some space, then run again")
    if _WRITE_BLOCK.search(reason):
        return UnwritableError(
            f"cannot write to the store at {location}: it is read-only ({reason}); lift that block, then run again"
        )
    if _EXPENSIVE in str(error):
        return QueryError(
            f"wildcards, near spellings and suggestions need the server's setting {_EXPENSIVE}; "
            "ask its administrator to turn that on, or type whole words"
        )
    remedy = (
        "install its k-NN plugin" if "knn" in reason.lower() else "check its health, disk space and log, then run again"
    )
    is_busy = kind.endswith(("rejected_execution_exception", "circuit_breaking_exception"))
    return (TransientError if is_busy else StoreError)(
        f"the server at {location} refused a request ({reason}); {remedy}"
    )


def _cause(error: Any) -> tuple[dict[str, Any], str]:
    cause = (error.get("root_cause") or [error])[0] if isinstance(error, dict) else {"reason": error}
    return cause, " ".join(str(cause.get("reason") or cause.get("type")).split())[:300]


def lacking_shards(location: str) -> StoreError:
    return TransientError(
        f"any answer from {location} would be partial, since shards of the collection are not available; "
        "bring the missing nodes back and run again"
    )


def not_a_search_server(location: str) -> StoreError:
    return StoreError(f"{location} does not answer like OpenSearch or Elasticsearch; correct --store")
