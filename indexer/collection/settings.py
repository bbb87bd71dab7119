"""What a user may set for a collection, checked before any work starts."""

import os
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from indexer.base.errors import InputError, UsageError
from indexer.entries.hog import HOG
from indexer.entries.patch_layer import PATCHES
from indexer.features.reading.scripts import shipped_model
from indexer.formats.tables import read_word_list
from indexer.language.word_lists import standard_language
from indexer.store.protocol import Store

OPTIONAL_METHODS = (HOG, PATCHES)
BUILT_IN_METHODS = ("fused", "visterms", "profiles")
MOST_SHARDS, MOST_REPLICAS = 1024, 16


@dataclass(frozen=True)
class Settings:
    """What is left empty stays as it is."""

    language: str = ""
    words: Sequence[str] = ()  # in the place of the language's word list
    model: bytes = b""
    layers: Sequence[str] = ()  # optional methods to add
    shards: int | None = None
    replicas: int | None = None
    images: str = ""  # a folder or a bucket for the viewing copies
    adapt: bool = True  # whether indexing may learn the hand


def read_settings(
    language: str = "",
    words: str | os.PathLike[str] | None = None,
    model: str | os.PathLike[str] | None = None,
    methods: Sequence[str] = (),
    shards: int | None = None,
    replicas: int | None = None,
    images: str | os.PathLike[str] | None = None,
) -> Settings:
    if shards is not None and not 1 <= shards <= MOST_SHARDS:
        raise UsageError(f"cannot make {shards} shards; give 1 to {MOST_SHARDS}")
    if replicas is not None and not 0 <= replicas <= MOST_REPLICAS:
        raise UsageError(f"cannot keep {replicas} replicas; give 0 to {MOST_REPLICAS}")
    unknown = [method for method in methods if method not in OPTIONAL_METHODS + BUILT_IN_METHODS]
    if unknown:
        raise UsageError(
            f"there is no method {unknown[0]!r}; choose from: {', '.join(BUILT_IN_METHODS + OPTIONAL_METHODS)}"
        )
    return Settings(
        standard_language(language) if language else "",
        read_word_list(Path(words)) if words else (),
        read_model(model) if model else b"",
        [method for method in OPTIONAL_METHODS if method in methods],
        shards,
        replicas,
        _images_location(os.fspath(images)) if images else "",
    )


def _images_location(given: str) -> str:
    if given.startswith("s3://"):
        return given.rstrip("/")
    if not Path(given).expanduser().is_dir():
        raise UsageError(f"{given}: no such folder for the page images; make it, or give s3://BUCKET/PATH")
    return str(Path(given).expanduser().absolute())


def suited_to(store: Store, settings: Settings, warn: Callable[[str], None]) -> Settings:
    if store.has_shards or (settings.shards, settings.replicas, settings.images) == (None, None, ""):
        return settings
    warn(f"{store.location} is a folder, so it has no shards or replicas, and keeps the page images itself")
    return replace(settings, shards=None, replicas=None, images="")


def read_model(path: str | os.PathLike[str]) -> bytes:
    """`shipped` names the model that comes with Wordspot."""
    from indexer.features.reading.network import Network  # onnxruntime is slow to load

    try:
        model = shipped_model() if path == "shipped" else Path(path).read_bytes()
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}; give a file written by `wordspot train`") from error
    Network(model, str(path))
    return model
