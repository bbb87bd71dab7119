"""Opens the store that a folder or a URL stands for."""

import logging
import os
import re
from pathlib import Path

from indexer.base.errors import UsageError
from indexer.store.protocol import Store

logger = logging.getLogger(__name__)


def open_store(location: str | os.PathLike[str] | None = None) -> Store:
    """The location defaults to `WORDSPOT_STORE`, or else to a folder in the user's data directory."""
    place = os.fspath(location or os.environ.get("WORDSPOT_STORE") or default_folder())
    # Each store is imported only when used, since the client library is slow to load.
    if re.match("https?://", place, re.IGNORECASE):
        from indexer.store.opensearch.store import OpenSearchStore

        store = OpenSearchStore(place)
        logger.info("Using the server at %s", store.location)
        return store
    if "://" in place or re.fullmatch(r"(.*@)?(localhost|[\d.]+):\d+/?", place):
        raise UsageError("the store is a folder, or a server's URL that begins with http:// or https://")
    from indexer.store.embedded.store import EmbeddedStore

    logger.info("Using the embedded store in %s", place)
    return EmbeddedStore(Path(place).expanduser())


def default_folder() -> Path:
    from platformdirs import user_data_path

    return user_data_path("wordspot", appauthor=False) / "store"
