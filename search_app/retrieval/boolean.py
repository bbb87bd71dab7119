"""Combines the finds of single words: into phrases by adjacency, and by article for the rest."""

from collections import defaultdict
from dataclasses import replace

import numpy as np

from indexer.language.folding import is_right_to_left
from search_app.retrieval.methods import find_by_method
from search_app.retrieval.query.model import Query
from search_app.retrieval.query.scope import Scope
from search_app.retrieval.query.syntax import Expression, Phrase, Term
from search_app.retrieval.scoring.detections import Detection, overlapping

PLAUSIBLE = -5.0  # log odds; a weaker find opens no page to the other words
COMBINED_HITS = 1000  # sought for each word, since most will fall away
WIDEST_GAP = 25  # frames between the words of a phrase


def evaluate(expression: Expression, scope: Scope, query: Query) -> list[Detection]:
    """The longest word goes first and narrows the search for the others, which may be very common."""
    if len(expression.required) > 1 or expression.excluded or any(len(p) > 1 for p in expression.required[0]):
        scope = replace(scope, wanted=max(scope.wanted, COMBINED_HITS))
    groups = sorted(expression.required, key=lambda group: -min(sum(len(t.folded) for t in p) for p in group))
    if len(groups) == 1 and not expression.excluded:
        return _any_of(groups[0], scope, query)
    found: list[list[Detection]] = []
    weakest: dict[str, float] = {}  # for each article, the odds of the group it is least sure to hold
    for group in groups:
        detections = [detection for detection in _any_of(group, scope, query) if detection.odds > PLAUSIBLE]
        best = {detection.texts.article: detection.odds for detection in reversed(detections)}
        weakest = {a: min(odds, best[a]) for a, odds in weakest.items() if a in best} if found else best
        found.append(detections)
        scope = scope.narrowed(articles=weakest)
    for phrase in expression.excluded:
        for detection in _phrase(phrase, scope, query):
            if detection.odds >= 0:
                weakest.pop(detection.texts.article, None)
    kept = (detection for detections in found for detection in detections if detection.texts.article in weakest)
    return _merged(
        [replace(detection, odds=min(detection.odds, weakest[detection.texts.article])) for detection in kept]
    )


def _any_of(phrases: list[Phrase], scope: Scope, query: Query) -> list[Detection]:
    return _merged([detection for phrase in phrases for detection in _phrase(phrase, scope, query)])


def _merged(detections: list[Detection]) -> list[Detection]:
    """Best first. A place that two words claim goes to the likelier."""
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
        chains = [[*chain, after] for chain in chains if (after := _following(chain[-1], by_line, backwards))]
    return sorted(map(_joined, chains), key=lambda detection: -detection.odds)


def _following(
    detection: Detection, by_line: dict[tuple[int, int], list[Detection]], backwards: bool
) -> Detection | None:
    """The likeliest find that comes next: on the same line with no letter between, or on the next."""
    line, start, end = detection.last["second_position"].tolist()
    before, through = detection.last["letters"][2:].tolist()

    def adjoins(other: Detection) -> bool:
        _, other_start, other_end = other.first["position"].tolist()
        other_before, other_through = other.first["letters"][:2].tolist()
        frames, letters = (
            (start - other_end, before - other_through) if backwards else (other_start - end, other_before - through)
        )
        return bool(-3 <= frames <= WIDEST_GAP and letters <= 0)

    beside = filter(adjoins, by_line.get((detection.revision, line), []))
    below = (
        other
        for other in by_line.get((detection.revision, int(detection.last["next_line"])), [])
        if other.first["starts_line"]
    )
    return max([*beside, *below], key=lambda other: other.odds, default=None)


def _joined(chain: list[Detection]) -> Detection:
    odds = [detection.odds for detection in chain]
    reading, ocr = (
        " ".join(getattr(detection.texts, name) for detection in chain).strip() for name in ("reading", "ocr")
    )
    texts, boxes = (
        chain[0].texts._replace(reading=reading, ocr=ocr),
        tuple(box for detection in chain for box in detection.boxes),
    )
    # Words in a row vouch for each other, so the weakest does not decide alone.
    return replace(
        chain[0],
        odds=0.7 * min(odds) + 0.3 * float(np.mean(odds)) + 1,
        boxes=boxes,
        texts=texts,
        last=chain[-1].last,
    )
