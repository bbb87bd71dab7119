"""Puts a query to patch search: by itself, or for the pages that the default search has no lines on."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from indexer.errors import QueryError
from indexer.features.patches import FRAGMENTS, PATCHES
from indexer.store.protocol import EVERY_PAGE
from search_app.retrieval.cutouts import Cutout, cut_clipping, cut_image, cut_region
from search_app.retrieval.examples import locate
from search_app.retrieval.finds import Find, overlapping
from search_app.retrieval.one_word import find_word
from search_app.retrieval.patches import find_patches
from search_app.retrieval.pictures import named_images
from search_app.retrieval.query import Query, Region
from search_app.retrieval.scope import Scope
from search_app.retrieval.syntax import Term

_SURE = 1.0  # log odds from which a hit may stand for the typed word


def find_by_patches(scope: Scope, query: Query, term: Term | None) -> list[Find]:
    scope.require(PATCHES, f"wordspot refit --method {PATCHES}")
    right, wrong = _cutouts(scope, query)
    return find_patches(scope, PATCHES, right or _drawn(query, term), wrong)


def with_fragments(scope: Scope, query: Query, term: Term | None, finds: list[Find]) -> list[Find]:
    """A typed word is sought by the look of its surest hit, or as a font draws it."""
    try:
        right, wrong = _cutouts(scope, query)
        right = right or _surest(scope, query, term, finds) or _drawn(query, term)
    except QueryError:  # no font has its letters, say, so the words that were found stand alone
        return finds
    return _merged(finds, find_patches(scope, FRAGMENTS, right, wrong))


def _cutouts(scope: Scope, query: Query) -> tuple[list[Cutout], list[Cutout]]:
    right = [_of_region(scope, region) for region in (*query.regions, *query.right)]
    right += [*map(cut_clipping, query.clippings), *(cut_image(*named) for named in named_images(query))]
    return right, [*(_of_region(scope, region) for region in query.wrong), *map(cut_clipping, query.wrong_clippings)]


def _of_region(scope: Scope, region: Region) -> Cutout:
    page, box, name = locate(scope, region)
    if not (cutout := cut_region(scope, page, box)):
        raise QueryError(f"{name} shows no writing; mark one word, with little round it")
    return cutout


def _surest(scope: Scope, query: Query, term: Term | None, finds: Sequence[Find]) -> list[Cutout]:
    if scope.where != EVERY_PAGE and not (finds and finds[0].odds > _SURE):
        finds = find_word(replace(scope, where=EVERY_PAGE, wanted=1), query, term)
    sure = [find for find in finds[:3] if find.odds > _SURE and len(find.boxes) == 1]
    return [_of_region(scope, Region(find.texts.page, find.boxes[0])) for find in sure[:1]]


def _drawn(query: Query, term: Term | None) -> list[Cutout]:
    from search_app.retrieval.drawn import drawn_pictures  # the font libraries are slow to load

    return [cut_image(picture, term.typed) for picture in drawn_pictures(term.typed, query.fonts)[:2]] if term else []


def _merged(words: Sequence[Find], patches: Sequence[Find]) -> list[Find]:
    """Where both claim a place, the likelier gives the box and the word keeps its place in its line."""
    merged, by_page = list(words), dict[int, list[int]]()
    for index, word in enumerate(words):
        by_page.setdefault(word.revision, []).append(index)
    boxes = {page: np.array([words[i].boxes[0] for i in indices]) for page, indices in by_page.items()}
    for patch in patches:
        same = np.flatnonzero(overlapping(patch.boxes[0], boxes.get(patch.revision, np.zeros((0, 4), int))))
        if not len(same):
            merged.append(patch)
        elif patch.odds > merged[index := by_page[patch.revision][same[0]]].odds:
            merged[index] = replace(merged[index], odds=patch.odds, boxes=patch.boxes)
    return sorted(merged, key=lambda find: -find.odds)
