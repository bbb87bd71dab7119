"""Combines the finds of single words: into phrases by adjacency, and by article for the rest."""

from collections import defaultdict
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from indexer.text import is_right_to_left
from search_app.retrieval.finds import Find, overlapping
from search_app.retrieval.scope import Scope
from search_app.retrieval.syntax import Expression, Phrase, Term

FindTerm = Callable[[Scope, Term], list[Find]]
PLAUSIBLE = -5.0  # log odds; a weaker find opens no page to the other words
COMBINED_HITS = 1000  # sought for each word, since most will fall away
WIDEST_GAP = 25  # frames between the words of a phrase


def evaluate(expression: Expression, scope: Scope, find_term: FindTerm) -> list[Find]:
    """The longest word goes first and narrows the search for the others, which may be very common."""
    if len(expression.required) > 1 or expression.excluded or any(len(p) > 1 for p in expression.required[0]):
        scope = replace(scope, wanted=max(scope.wanted, COMBINED_HITS))
    groups = sorted(expression.required, key=lambda group: -min(sum(len(t.folded) for t in p) for p in group))
    if len(groups) == 1 and not expression.excluded:
        return _any_of(groups[0], scope, find_term)
    found: list[list[Find]] = []
    weakest: dict[str, float] = {}  # for each article, the odds of the group it is least sure to hold
    for group in groups:
        finds = [find for find in _any_of(group, scope, find_term) if find.odds > PLAUSIBLE]
        best = {find.texts.article: find.odds for find in reversed(finds)}
        weakest = {a: min(odds, best[a]) for a, odds in weakest.items() if a in best} if found else best
        found.append(finds)
        scope = scope.narrowed(articles=weakest)
    for phrase in expression.excluded:
        for find in _phrase(phrase, scope, find_term):
            if find.odds >= 0:
                weakest.pop(find.texts.article, None)
    kept = (find for finds in found for find in finds if find.texts.article in weakest)
    return _merged([replace(find, odds=min(find.odds, weakest[find.texts.article])) for find in kept])


def _any_of(phrases: list[Phrase], scope: Scope, find_term: FindTerm) -> list[Find]:
    return _merged([find for phrase in phrases for find in _phrase(phrase, scope, find_term)])


def _merged(finds: list[Find]) -> list[Find]:
    """Best first. A place that two words claim goes to the likelier."""
    taken = defaultdict[int, list[tuple[int, ...]]](list)
    kept = []
    for find in sorted(finds, key=lambda find: -find.odds):
        if not overlapping(find.boxes[0], np.array(taken[find.revision]).reshape(-1, 4)).any():
            taken[find.revision] += find.boxes
            kept.append(find)
    return kept


def _phrase(phrase: Phrase, scope: Scope, find_term: FindTerm) -> list[Find]:
    if len(phrase) == 1:
        return find_term(scope, phrase[0])
    found: dict[Term, list[Find]] = {}
    for term in sorted(dict.fromkeys(phrase), key=lambda term: -len(term.folded)):
        found[term] = [find for find in find_term(scope, term) if find.odds > 2 * PLAUSIBLE]
        scope = scope.narrowed(pages={find.texts.page for find in found[term] if find.odds > PLAUSIBLE})
    backwards = is_right_to_left("".join(term.folded for term in phrase))
    chains = [[find] for find in found[phrase[0]]]
    for term in phrase[1:]:
        by_line = defaultdict(list)
        for find in found[term]:
            by_line[find.revision, int(find.first["position"][0])].append(find)
        chains = [[*chain, after] for chain in chains if (after := _following(chain[-1], by_line, backwards))]
    return sorted(map(_joined, chains), key=lambda find: -find.odds)


def _following(find: Find, by_line: dict[tuple[int, int], list[Find]], backwards: bool) -> Find | None:
    """The likeliest find that comes next: on the same line with no letter between, or on the next."""
    line, start, end = find.last["second_position"].tolist()
    before, through = find.last["letters"][2:].tolist()

    def adjoins(other: Find) -> bool:
        _, other_start, other_end = other.first["position"].tolist()
        other_before, other_through = other.first["letters"][:2].tolist()
        frames, letters = (
            (start - other_end, before - other_through) if backwards else (other_start - end, other_before - through)
        )
        return bool(-3 <= frames <= WIDEST_GAP and letters <= 0)

    beside = filter(adjoins, by_line.get((find.revision, line), []))
    below = (
        other for other in by_line.get((find.revision, int(find.last["next_line"])), []) if other.first["starts_line"]
    )
    return max([*beside, *below], key=lambda other: other.odds, default=None)


def _joined(chain: list[Find]) -> Find:
    odds = [find.odds for find in chain]
    reading, ocr = (" ".join(getattr(find.texts, name) for find in chain).strip() for name in ("reading", "ocr"))
    texts, boxes = (
        chain[0].texts._replace(reading=reading, ocr=ocr),
        tuple(box for find in chain for box in find.boxes),
    )
    # Words in a row vouch for each other, so the weakest does not decide alone.
    return replace(
        chain[0],
        odds=0.7 * min(odds) + 0.3 * float(np.mean(odds)) + 1,
        boxes=boxes,
        texts=texts,
        last=chain[-1].last,
    )
