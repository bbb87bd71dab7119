"""The term index: for each likely spelling on a page, where it stands and how surely. See docs/storage.md."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
import ormsgpack

from indexer.base.geometry import Box
from indexer.entries.payload.words import Words
from indexer.entries.spellings.places import Place, places_of, word_ordinals
from indexer.entries.spellings.scores import Scores, best_places
from indexer.entries.spellings.typed import Pairs, TypedModel, with_given_text
from indexer.features.reading.beam import likely_spellings
from indexer.formats.page import Block
from indexer.language.editorial import spellings_of
from indexer.language.folding import visual_order

LEAST_ODDS = -2.2  # a score of 0.1. A phrase may be a match though one of its words is not
ODDS_STEPS = 1024  # to a unit of log odds
LONGEST_TERM = 60


class Posting(NamedTuple):
    """One term in one article on one page."""

    term: str
    article: str
    best: int  # the highest of its log odds, in ODDS_STEPS
    matches: int  # how many of its occurrences are as likely right as wrong, or more
    occurrences: bytes


class Occurrence(NamedTuple):
    odds: float
    boxes: tuple[Box, ...]
    first: Place
    last: Place
    reading: str
    text: str  # the OCR's or the transcript's


def postings_of(words: Words, model: TypedModel, blocks: Sequence[Block] = ()) -> list[Posting]:
    """From all the candidates of one page. Each spelling is scored just as a search for it would score it."""
    if not words:
        return []
    pairs = _likely_pairs(words, model.alphabet)
    scores = model.score(pairs)
    odds = np.floor(with_given_text(scores.odds, pairs) * ODDS_STEPS)
    likely = np.flatnonzero(odds >= LEAST_ODDS * ODDS_STEPS)
    terms, rows = [pairs.spellings[pair] for pair in likely.tolist()], pairs.rows[likely]
    headers = words.headers[rows]
    kept, boxes = best_places(
        headers, Scores(odds[likely], scores.stretches[likely]), np.unique(terms, return_inverse=True)[1]
    )
    places = places_of(headers[kept], word_ordinals(words, blocks)[rows[kept]], blocks)
    columns = (kept, rows[kept], odds[likely][kept].astype(int), boxes[kept], headers["second_box"][kept])
    grouped = defaultdict[tuple[str, str], list[list[Any]]](list)
    for pair, row, steps, box, rest, (first, last) in zip(
        *(column.tolist() for column in columns), places, strict=True
    ):
        texts = words.texts[row]
        reading = None if texts.reading == terms[pair] else texts.reading
        packed = [steps, box, _packed(first), reading, texts.ocr, *((rest, _packed(last)) if rest[2] else ())]
        grouped[terms[pair], texts.article].append(packed)
    return [
        Posting(term, article, own[0][0], sum(packed[0] >= 0 for packed in own), ormsgpack.packb(own))
        for (term, article), own in grouped.items()
    ]


def _packed(place: Place) -> tuple[int, ...]:
    return tuple(place if place.row >= 0 else place[:-1])


def occurrences_of(term: str, data: bytes) -> Iterator[Occurrence]:
    """The best first."""
    for steps, box, place, reading, text, *rest in ormsgpack.unpackb(data):
        first = Place(*place)
        boxes, last = ((tuple(box), tuple(rest[0])), Place(*rest[1])) if rest else ((tuple(box),), first)
        yield Occurrence(steps / ODDS_STEPS, boxes, first, last, term if reading is None else reading, text)


def _likely_pairs(words: Words, alphabet: str) -> Pairs:
    owners, codes = likely_spellings(*words.frames)
    letters = np.array(["", *alphabet]).view(np.uint32)[codes].view(f"U{codes.shape[1]}").ravel()
    found = dict.fromkeys(zip(owners.tolist(), map(visual_order, letters.tolist()), strict=True))
    for row, texts in enumerate(words.texts):
        for spelling in (texts.reading, texts.spotted, *(sorted(spellings_of(texts.ocr)) if texts.ocr else ())):
            if 0 < len(spelling) <= LONGEST_TERM:
                found[row, spelling] = None
    return Pairs(words, np.array([row for row, _ in found], np.int64), [spelling for _, spelling in found])
