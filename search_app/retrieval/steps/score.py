"""Turns the detections of single words into the hits of the whole query: by phrases, AND, OR, NOT and marks."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from indexer.base.geometry import ious
from indexer.entries.line_order import line_on
from indexer.entries.payload.words import OPENS_TEXT
from indexer.entries.spellings.places import Place
from indexer.entries.spellings.scores import CERTAIN
from indexer.language.folding import is_right_to_left
from search_app.retrieval.query.expressions import AllOf, AnyOf, Expression, Phrase, QueryWord
from search_app.retrieval.query.model import Region
from search_app.retrieval.scoring.detections import Detection, Found, doubtful, merged
from search_app.retrieval.steps.plan import Plan

WIDEST_GAP = 25  # frames between the words of a phrase
_ROW_GAP, _CELL_DROP = 2.5, 2.2  # heights of a word, to the next one across a row and down a cell


def score(plan: Plan, found: Found, least_odds: float) -> list[Detection]:
    """Return the hits that reach these odds. One that was marked right is certain, and one marked wrong is dropped.

    A page's id may stand for all of its articles.
    """
    hits, right, wrong = _evaluate(plan.expression, found), plan.query.right, plan.query.wrong
    if right or wrong:
        hits = [replace(h, odds=CERTAIN) if _is_among(h, right) else h for h in hits if not _is_among(h, wrong)]
    return [hit for hit in hits if hit.odds >= least_odds and (not plan.articles or plan.articles & {*hit.texts[:2]})]


def _is_among(detection: Detection, regions: Sequence[Region]) -> bool:
    boxes = [region.box for region in regions if region.page == detection.texts.page]
    return bool(boxes) and bool(ious(detection.boxes[0], np.array(boxes)).max() >= 0.3)


def _evaluate(expression: Expression, found: Found) -> list[Detection]:
    match expression:
        case QueryWord():
            return found.get(expression, [])
        case Phrase():
            return _near(expression, found) if expression.slop else _in_a_row(expression, found)
        case AnyOf():
            return merged(_evaluate(part, found) for part in expression.parts)
        case AllOf():
            return _all_of(expression, found)


def _all_of(expression: AllOf, found: Found) -> list[Detection]:
    """No hit is surer than the part that the article is least sure to hold."""
    parts = [_evaluate(part, found) for part in expression.parts]
    if not all(parts) or any(hit.odds >= 0 for part in expression.excluded for hit in _evaluate(part, found)):
        return []
    weakest = min(max(detection.odds for detection in part) for part in parts)
    return [hit if hit.odds <= weakest else replace(hit, odds=weakest) for hit in merged(parts)]


def _in_a_row(phrase: Phrase, found: Found) -> list[Detection]:
    backwards = is_right_to_left("".join(word.folded for word in phrase.words))
    chains = [[detection] for detection in found.get(phrase.words[0], [])]
    for word in phrase.words[1:]:
        following = _Following(found.get(word, []) if chains else [], backwards)
        chains = [[*chain, after] for chain in chains if (after := following.of(chain[-1]))]
    return [_joined(chain, _supported_odds(chain)) for chain in chains]


def _supported_odds(chain: Sequence[Detection]) -> float:
    """Adjacent words support each other, so the weakest does not set the odds alone."""
    odds = [detection.odds for detection in chain]
    return 0.7 * min(odds) + 0.3 * sum(odds) / len(odds) + 1


class _Following:
    """The detections of a phrase's next word."""

    def __init__(self, detections: Sequence[Detection], backwards: bool) -> None:
        self._backwards = backwards
        self._by_line, self._by_row = (defaultdict[tuple[int, int], list[Detection]](list) for _ in range(2))
        self._opening = defaultdict[int, list[Detection]](list)
        for detection in detections:
            self._by_line[detection.revision, detection.first.line].append(detection)
            self._by_row[detection.revision, detection.first.row].append(detection)
            if detection.first.starts_line == OPENS_TEXT:
                self._opening[line_on(detection.texts.page)].append(detection)

    def of(self, detection: Detection) -> Detection | None:
        """The likeliest that comes next: on its line with no letter between, first on the next, or next in its row."""
        last, revision = detection.last, detection.revision
        if last.line < 0:
            return None
        sides = ((d, (last, d.first)[:: -1 if self._backwards else 1]) for d in self._by_line[revision, last.line])
        after = [other for other, (left, right) in sides if _adjoins(left, right)]
        after += [other for other in self._by_line[revision, last.next_line] if other.first.starts_line]
        after += self._opening[last.next_line]
        if last.row >= 0:
            after += [d for d in self._by_row[revision, last.row] if _is_next_in_row(detection, d, self._backwards)]
        return max(after, key=lambda other: other.odds, default=None)


def _is_next_in_row(detection: Detection, other: Detection, backwards: bool) -> bool:
    """In a table, a word may follow across an empty space, or on the next line of a cell that no line keeps to."""
    if other.first.line == detection.last.line:
        left, right = (detection.last, other.first)[:: -1 if backwards else 1]
        return (
            right.start > left.start
            and right.start - left.end >= -3
            and right.letters_before <= left.letters_through + 1
        )
    (x0, y0, x1, y1), (u0, v0, u1, v1) = detection.boxes[-1], other.boxes[0]
    height, drop = (y1 - y0 + v1 - v0) / 2, (v0 + v1 - y0 - y1) / 2
    gap, is_behind = (x0 - u1, u1 >= x0) if backwards else (u0 - x1, u0 <= x1)
    if abs(drop) < height / 2:
        return -height / 2 < gap < _ROW_GAP * height
    return 0 < drop < _CELL_DROP * height and is_behind and max(x0 - u1, u0 - x1) < height


def _adjoins(left: Place, right: Place) -> bool:
    return (
        -3 <= right.start - left.end <= WIDEST_GAP
        and right.letters_before <= left.letters_through
        and right.start > left.start
    )


def _near(phrase: Phrase, found: Found) -> list[Detection]:
    """Join each place of the first word to the surest places of the others that are within the slop."""
    reach, backwards = phrase.slop + len(phrase.words) - 1, is_right_to_left("".join(w.folded for w in phrase.words))
    chains = [[first] for first in found.get(phrase.words[0], []) if first.is_indexed]

    def fits(other: Detection, chain: list[Detection]) -> bool:
        ordinals = [detection.first.ordinal for detection in (*chain, other)]
        is_apart = all(other.boxes != detection.boxes for detection in chain) and other.is_indexed
        if other.revision != chain[0].revision or not is_apart:
            return False
        in_row = (found for found in chain if found.first.row == other.first.row >= 0)
        pairs = (pair for found in in_row for pair in ((found, other), (other, found)))
        return max(ordinals) - min(ordinals) <= reach or any(_is_next_in_row(*pair, backwards) for pair in pairs)

    for word in phrase.words[1:]:
        options = ((chain, [other for other in found.get(word, []) if fits(other, chain)]) for chain in chains)
        chains = [[*chain, max(others, key=lambda other: other.odds)] for chain, others in options if others]
    hits = (_joined(chain, min(detection.odds for detection in chain)) for chain in chains)
    return list({frozenset(hit.boxes): hit for hit in hits}.values())


def _joined(chain: Sequence[Detection], odds: float) -> Detection:
    reading = " ".join(detection.texts.reading for detection in chain).strip()
    ocr = " ".join(detection.texts.ocr for detection in chain).strip()
    texts = chain[0].texts._replace(reading=reading, ocr=ocr)
    boxes = tuple(box for detection in chain if detection.revision == chain[0].revision for box in detection.boxes)
    joined = replace(chain[0], odds=odds, boxes=boxes, texts=texts, last=chain[-1].last)
    return doubtful(joined) if any(detection.is_doubtful for detection in chain) else joined
