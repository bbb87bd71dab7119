"""Patch search: hash buckets give the places, and the visual words round them rank them."""

from collections.abc import Iterator, Sequence
from functools import lru_cache

import numpy as np

from indexer.arrays import Array
from indexer.features.patches import PLACE, Shred, shred_key
from indexer.store.protocol import Covering
from search_app.retrieval.cutouts import Cutout
from search_app.retrieval.finds import Find, placed_finds, suppress_overlaps
from search_app.retrieval.one_word import against_wrong, best_and_mean
from search_app.retrieval.patch_match import PatchMatch
from search_app.retrieval.scope import Scope

MOST_PLACES, MOST_SHREDS = 3000, 400  # that one search inspects
_MOST_BUCKETS = 400
_unpack = lru_cache(maxsize=MOST_SHREDS)(Shred.unpack)


def find_patches(scope: Scope, layer: str, right: Sequence[Cutout], wrong: Sequence[Cutout] = ()) -> list[Find]:
    examples, others = ([sized_matches(scope, cutout) for cutout in group] for group in (right, wrong))
    return rank_places(scope, layer, hashed_places(scope, layer, examples), examples, others)


def sized_matches(scope: Scope, cutout: Cutout) -> list[PatchMatch]:
    return [PatchMatch(cutout.magnified(size, size), scope.fitted) for size in cutout.sizes]


def hashed_places(scope: Scope, layer: str, examples: Sequence[Sequence[PatchMatch]]) -> Array:
    """Those that share the most buckets with an example's variants, best first."""
    matches = [match for sizes in examples for match in sizes]
    count = max(100, min(800 + scope.candidates, MOST_PLACES) // len(matches))
    probes = []
    for match in matches:
        terms, variants = np.unique(match.buckets(), return_counts=True)
        surest = np.argsort(-variants, kind="stable")[:_MOST_BUCKETS]
        probes.append(Covering(terms[surest], np.sqrt(variants[surest], dtype=np.float32), count))
    answers = scope.collection.shelf.find(scope.manifest.generation, layer, probes, scope.where)
    ranked = sorted((rank, payload) for found in answers for rank, (_, payload) in enumerate(found))
    return np.frombuffer(b"".join(dict.fromkeys(payload for _, payload in ranked)), PLACE)


def rank_places(
    scope: Scope,
    layer: str,
    places: Array,
    examples: Sequence[Sequence[PatchMatch]],
    wrong: Sequence[Sequence[PatchMatch]] = (),
    most_shreds: int = MOST_SHREDS,
) -> list[Find]:
    pages, judged = {}, []
    for revision, shred, own in _by_shred(scope, layer, places, most_shreds):
        each_odds, each_box = map(np.stack, zip(*(_best_size(sizes, shred, own) for sizes in examples), strict=True))
        odds = best_and_mean(each_odds)
        if wrong:
            odds = against_wrong(odds, [_best_size(sizes, shred, own)[0] for sizes in wrong])
        pages[revision] = shred.page
        judged.append(
            (np.full(len(own), revision, np.uint64), odds, each_box[each_odds.argmax(axis=0), range(len(own))])
        )
    if not judged:
        return []
    revisions, odds, boxes = (np.concatenate(column) for column in zip(*judged, strict=True))
    order = np.lexsort((-odds, revisions))
    kept = order[suppress_overlaps(revisions[order], boxes[order], boxes * 0)]
    kept = kept[np.argsort(-odds[kept], kind="stable")][: scope.candidates]
    return placed_finds(scope, [(pages[r], r) for r in revisions[kept].tolist()], odds[kept], boxes[kept])


def _by_shred(scope: Scope, layer: str, places: Array, most: int) -> Iterator[tuple[int, Shred, Array]]:
    groups: dict[tuple[int, int, int], list[tuple[int, int]]] = {}
    for revision, canvas, shred, row, column in places.tolist():
        if len(groups) < most or (revision, canvas, shred) in groups:
            groups.setdefault((revision, canvas, shred), []).append((row, column))
    payloads = scope.fetch(layer, [shred_key(layer, *key) for key in groups])
    for (key, own), payload in zip(groups.items(), payloads, strict=True):
        if payload:
            yield key[0], _unpack(payload), np.array(own)


def _best_size(sizes: Sequence[PatchMatch], shred: Shred, places: Array) -> tuple[Array, Array]:
    odds, boxes = map(np.stack, zip(*(match.judge(shred, places) for match in sizes), strict=True))
    return odds.max(axis=0), boxes[odds.argmax(axis=0), range(len(places))]
