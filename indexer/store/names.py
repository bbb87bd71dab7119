"""Collection names as people type them, and the safe names that stand for them."""

import hashlib
import re
import unicodedata

from indexer.base.errors import UsageError

LONGEST_NAME = 200


def clean_name(collection: str) -> str:
    name = unicodedata.normalize("NFC", collection.strip())
    if not 0 < len(name) <= LONGEST_NAME or any(unicodedata.category(c) in ("Cc", "Cs") for c in name):
        raise UsageError(f"{collection!r} cannot name a collection; use 1 to {LONGEST_NAME} printable characters")
    return name


def slug(collection: str) -> str:
    """A name that is valid for a folder and for an index on any system, and differs for every collection."""
    readable = re.sub("[^a-z0-9]+", "_", collection.lower()).strip("_")[:30]
    return f"{readable or 'c'}_{hashlib.sha256(collection.encode()).hexdigest()[:10]}"
