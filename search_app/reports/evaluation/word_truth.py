"""Truth by word or by letter: each has a box, which a hit must overlap."""

import random
from collections import defaultdict
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np

from indexer.base.arrays import Array
from indexer.base.geometry import areas, ious, shared_areas
from search_app.reports.evaluation.trials import Mark, Trial, TrueText, as_typed, read_true_texts, sampled, type_of
from search_app.retrieval.query.model import Hit, Query, Region

SHORTEST_TYPE = 3
LEAST_IOU, STRICT_IOU, OWN_BOX_IOU = 0.25, 0.5, 0.2


class WordTruth:
    """A `words.tsv` or a `chars.tsv`, and the `ignore.tsv` beside it if there is one."""

    def __init__(self, table: Path, shortest: int = SHORTEST_TYPE) -> None:
        self.words = read_true_texts(table)
        broken = {i for i, word in enumerate(self.words) if word.text.endswith(("-", "⸗", "¬")) and type_of(word.text)}
        halves = broken | {index + 1 for index in broken}
        self.types = defaultdict[str, list[TrueText]](list)
        ignored = read_true_texts(table.with_name("ignore.tsv"))
        for index, word in enumerate(self.words):
            if index in halves:
                ignored.append(word)
            elif len(type_of(word.text)) >= shortest:
                self.types[type_of(word.text)].append(word)
        self._ignored = _boxes_by_page(ignored)

    def example_trials(self, count: int, examples: int = 1) -> Iterator[Trial]:
        repeated = sorted(key for key, words in self.types.items() if len(words) > examples)
        for key in sampled(repeated, count, seed=0):
            shuffled = random.Random(key).sample(self.types[key], len(self.types[key]))
            regions = [Region(word.page, word.box) for word in shuffled[:examples]]
            yield Trial(Query(regions=regions), shuffled[examples:])

    def typed_trials(self, count: int) -> Iterator[Trial]:
        for key in sampled(sorted(self.types), count, seed=1):
            yield Trial(Query(as_typed(self.types[key][0].text)), self.types[key])

    def mark(self, trial: Trial, hits: Sequence[Hit], least_iou: float = LEAST_IOU) -> list[Mark]:
        unclaimed, own = _boxes_by_page(trial.wanted), _boxes_by_page(trial.query.regions)
        marks = []
        for hit in hits:
            overlaps = ious(hit.box, unclaimed[hit.page]) if hit.page in unclaimed else np.zeros(0)
            if overlaps.max(initial=0) >= least_iou:
                unclaimed[hit.page] = np.delete(unclaimed[hit.page], overlaps.argmax(), axis=0)
                marks.append(Mark(hit.score, True))
                continue
            is_the_example = hit.page in own and ious(hit.box, own[hit.page]).max() >= OWN_BOX_IOU
            if not is_the_example and not self._ignores(hit):
                marks.append(Mark(hit.score, False))
        return marks

    def _ignores(self, hit: Hit) -> bool:
        ignored = self._ignored.get(hit.page)
        return ignored is not None and bool(shared_areas(hit.box, ignored).max() >= areas(np.array(hit.box)) / 2)


def _boxes_by_page(items: Sequence[TrueText] | Sequence[Region]) -> dict[str, Array]:
    boxes = defaultdict(list)
    for item in items:
        boxes[item.page].append(item.box)
    return {page: np.array(rows) for page, rows in boxes.items()}
