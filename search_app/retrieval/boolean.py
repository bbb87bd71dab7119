"""Combines the detections of single words: into phrases by adjacency, and by article for AND, OR and exclusion."""

from collections import defaultdict
from dataclasses import replace

import numpy as np

from indexer.language.folding import is_right_to_left
from search_app.retrieval.methods import find_by_method
from search_app.retrieval.query.model import Query
from search_app.retrieval.query.scope import Scope
from search_app.retrieval.query.syntax import Expression, Phrase, Term
from search_app.retrieval.scoring.detections import Detection, overlapping

PLAUSIBLE = -5.0  # log odds; the other words are sought only where a detection is stronger than this
COMBINED_HITS = 1000  # hits sought for each word, since combining the words discards most of them
WIDEST_GAP = 25  # frames between the words of a phrase


def evaluate(expression: Expression, scope: Scope, query: Query) -> list[Detection]:
    """The longest word goes first and narrows the search for the others, which may be very common."""
    has_phrase = any(len(phrase) > 1 for phrase in expression.required[0])
    if len(expression.required) > 1 or expression.excluded or has_phrase:
        scope = replace(scope, wanted=max(scope.wanted, COMBINED_HITS))
    groups = sorted(expression.required, key=lambda group: -min(map(_letter_count, group)))
    if len(groups) == 1 and not expression.excluded:
        return _any_of(groups[0], scope, query)
    found: list[list[Detection]] = []
    weakest: dict[str, float] = {}  # for each article, the odds of the group it is least sure to hold
    for group in groups:
        detections = [detection for detection in _any_of(group, scope, query) if detection.odds > PLAUSIBLE]
        best = {detection.texts.article: detection.odds for detection in reversed(detections)}
        if found:
            weakest = {article: min(odds, best[article]) for article, odds in weakest.items() if article in best}
        else:
            weakest = best
        found.append(detections)
        scope = scope.narrowed(articles=weakest)
    for phrase in expression.excluded:
        for detection in _phrase(phrase, scope, query):
            if detection.odds >= 0:
                weakest.pop(detection.texts.article, None)
    kept = (detection for detections in found for detection in detections if detection.texts.article in weakest)
    capped = [replace(detection, odds=min(detection.odds, weakest[detection.texts.article])) for detection in kept]
    return _merged(capped)


def _letter_count(phrase: Phrase) -> int:
    return sum(len(term.folded) for term in phrase)


def _any_of(phrases: list[Phrase], scope: Scope, query: Query) -> list[Detection]:
    return _merged([detection for phrase in phrases for detection in _phrase(phrase, scope, query)])


def _merged(detections: list[Detection]) -> list[Detection]:
    """Sort the detections, best first, and keep only the likelier of two that overlap."""
    taken = defaultdict[int, list[tuple[int, ...]]](list)
    kept = []
    for detection in sorted(detections, key=lambda detection: -detection.odds):
        if not overlapping(detection.boxes[0], np.array(taken[detection.revision]).reshape(-1, 4)).any():
            taken[detection.revision] += detection.boxes
            kept.append(detection)
    return kept


def _phrase(phrase: Phrase, scope: Scope, query: Query) -> list[Detection]:
    if len(phrase) == 1:
        return find_by_method(scope, query, phrase[0])
    found: dict[Term, list[Detection]] = {}
    for term in sorted(dict.fromkeys(phrase), key=lambda term: -len(term.folded)):
        found[term] = [detection for detection in find_by_method(scope, query, term) if detection.odds > 2 * PLAUSIBLE]
        scope = scope.narrowed(pages={detection.texts.page for detection in found[term] if detection.odds > PLAUSIBLE})
    backwards = is_right_to_left("".join(term.folded for term in phrase))
    chains = [[detection] for detection in found[phrase[0]]]
    for term in phrase[1:]:
        by_line = defaultdict(list)
        for detection in found[term]:
            by_line[detection.revision, int(detection.first["position"][0])].append(detection)
        continued = ((chain, _following(chain[-1], by_line, backwards)) for chain in chains)
        chains = [[*chain, following] for chain, following in continued if following]
    return sorted(map(_joined, chains), key=lambda detection: -detection.odds)


def _following(
    detection: Detection, by_line: dict[tuple[int, int], list[Detection]], backwards: bool
) -> Detection | None:
    """The likeliest detection that comes next: on the same line with no letter between, or first on the next."""
    line, start, end = detection.last["second_position"].tolist()
    before, through = detection.last["letters"][2:].tolist()

    def adjoins(other: Detection) -> bool:
        _, other_start, other_end = other.first["position"].tolist()
        other_before, other_through = other.first["letters"][:2].tolist()
        if backwards:
            frames, letters = start - other_end, before - other_through
        else:
            frames, letters = other_start - end, other_before - through
        return bool(-3 <= frames <= WIDEST_GAP and letters <= 0)

    beside = filter(adjoins, by_line.get((detection.revision, line), []))
    next_line = by_line.get((detection.revision, int(detection.last["next_line"])), [])
    below = (other for other in next_line if other.first["starts_line"])
    return max([*beside, *below], key=lambda other: other.odds, default=None)


def _joined(chain: list[Detection]) -> Detection:
    odds = [detection.odds for detection in chain]
    reading = " ".join(detection.texts.reading for detection in chain).strip()
    ocr = " ".join(detection.texts.ocr for detection in chain).strip()
    texts = chain[0].texts._replace(reading=reading, ocr=ocr)
    boxes = tuple(box for detection in chain for box in detection.boxes)
    # Adjacent matches support each other, so the weakest word does not set the odds alone.
    return replace(
        chain[0],
        odds=0.7 * min(odds) + 0.3 * float(np.mean(odds)) + 1,
        boxes=boxes,
        texts=texts,
        last=chain[-1].last,
    )
