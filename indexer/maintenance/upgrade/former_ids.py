"""A page keeps the id under which the collection has it, though it would get another one now.

Earlier releases named some IIIF manifests and TIFF files otherwise, and indexed every copy of a page. A store does not
keep what would tell the new id, so no step can rename such pages. They are recognised when they are indexed again.
"""

from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache

from indexer.collection.collection import StoredCollection
from indexer.formats.catalogues.iiif_names import possible_names, telling_parts
from indexer.formats.decoding import Warn
from indexer.formats.page import PageSource

_ONCE_PLAIN = r".*\n(manifest|index|info|iiif|presentation|v?[23](\.\d)?)?"


def under_former_ids(
    collection: StoredCollection, sources: Sequence[PageSource], prefix: str, warn: Warn
) -> list[PageSource]:
    ids = [dict.fromkeys([own.id, *others]) if (others := _other_ids(own, prefix)) else {} for own in sources]
    wanted = {name for own in ids for name in own}
    stored = collection.snapshot().pages_by_id(wanted) if wanted and collection.find_manifest() else {}
    renamed, doubles = [], []
    for source, own in zip(sources, ids, strict=True):
        held = [name for name in own if name in stored and stored[name].source in (source.origin, *source.copies)]
        renamed.append(replace(source, id=held[0]) if held else source)
        doubles += [(name, held[0]) for name in held[1:]]
    for name, first in doubles:
        warn(f"page {name} is a copy of page {first}, so its words count twice; `wordspot remove` it")
    return renamed


def _other_ids(source: PageSource, prefix: str) -> list[str]:
    canvas = source.id.rpartition("/")[2]
    return [*source.other_ids, *(f"{prefix}{name}/{canvas}" for name in _names(source.manifest))]


@lru_cache(maxsize=1)
def _names(manifest: str) -> list[str]:
    if not manifest:
        return []
    return [
        telling_parts(manifest, _ONCE_PLAIN)[-1],
        possible_names(manifest, _ONCE_PLAIN)[0],
        *possible_names(manifest),
    ]
