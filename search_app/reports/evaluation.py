"""Scores search against a set with known words. docs/accuracy.md gives the protocol."""

import random
import unicodedata
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from indexer.base.arrays import Array
from indexer.base.errors import InputError, QueryError
from indexer.base.geometry import Box, areas, ious, shared_areas
from indexer.base.progress import Progress
from indexer.collection.collection import Collection
from indexer.formats.tables import read_boxed_rows
from search_app.retrieval.engine import search
from search_app.retrieval.query.model import MATCH, SIGNALS, Hit, Query, Region

TOP = 1000
SHORTEST_TYPE = 3
LEAST_IOU, STRICT_IOU, OWN_BOX_IOU = 0.25, 0.5, 0.2


class TrueWord(NamedTuple):
    page: str
    box: Box
    text: str


@dataclass(frozen=True)
class Trial:
    query: Query
    wanted: Sequence[TrueWord]


class Truth:
    """A folder's `words.tsv`, or for letters its `chars.tsv`, and its `ignore.tsv` if it has one."""

    def __init__(self, folder: Path, letters: bool = False) -> None:
        table, shortest = ("chars.tsv", 1) if letters else ("words.tsv", SHORTEST_TYPE)
        if not (folder / table).is_file() or not (folder / "pages").is_dir():
            raise InputError(
                f"{folder}: not a set; it needs a folder `pages` and a table `{table}` (page x0 y0 x1 y1 text)"
            )
        self.words = _read_words(folder / table)
        broken = {i for i, w in enumerate(self.words) if w.text.endswith(("-", "⸗", "¬")) and _type_of(w.text)}
        halves = broken | {index + 1 for index in broken}
        self.types = defaultdict[str, list[TrueWord]](list)
        ignored = _read_words(folder / "ignore.tsv") if (folder / "ignore.tsv").exists() else []
        for index, word in enumerate(self.words):
            if index in halves:
                ignored.append(word)
            elif len(key := _type_of(word.text)) >= shortest:
                self.types[key].append(word)
        self._ignored = _boxes_by_page(ignored)

    def example_trials(self, count: int, models: int = 1) -> Iterator[Trial]:
        repeated = sorted(key for key, words in self.types.items() if len(words) > models)
        for key in random.Random(0).sample(repeated, min(count, len(repeated))):
            shuffled = random.Random(key).sample(self.types[key], len(self.types[key]))
            yield Trial(Query(regions=[Region(word.page, word.box) for word in shuffled[:models]]), shuffled[models:])

    def typed_trials(self, count: int) -> Iterator[Trial]:
        for key in random.Random(1).sample(sorted(self.types), min(count, len(self.types))):
            modern = unicodedata.normalize(
                "NFKC", self.types[key][0].text.replace("\u0364", "\u0308").replace("ꝛ", "r")
            )
            yield Trial(Query("".join(filter(str.isalnum, modern.lower()))), self.types[key])

    def absent_words(self, ranked: Sequence[str], count: int) -> list[str]:
        present = {_type_of(word.text) for word in self.words}
        absent = [word for word in ranked if len(word) >= SHORTEST_TYPE and _type_of(word) not in present]
        return random.Random(2).sample(absent, min(count, len(absent)))

    def mark(self, trial: Trial, hits: Sequence[Hit], least_iou: float) -> list[tuple[float, bool]]:
        """The score and rightness of each hit that counts."""
        unclaimed, own = _boxes_by_page(trial.wanted), _boxes_by_page(trial.query.regions)
        marks = []
        for hit in hits:
            if hit.page in unclaimed and (overlaps := ious(hit.box, unclaimed[hit.page])).max(initial=0) >= least_iou:
                unclaimed[hit.page] = np.delete(unclaimed[hit.page], overlaps.argmax(), axis=0)
                marks.append((hit.score, True))
            elif not (hit.page in own and ious(hit.box, own[hit.page]).max() >= OWN_BOX_IOU) and not self._ignores(hit):
                marks.append((hit.score, False))
        return marks

    def _ignores(self, hit: Hit) -> bool:
        ignored = self._ignored.get(hit.page)
        return ignored is not None and bool(shared_areas(hit.box, ignored).max() >= areas(np.array(hit.box)) / 2)


def score_collection(
    collection: Collection,
    truth: Truth,
    kinds: Sequence[str],
    count: int,
    method: str,
    signals: bool,
    progress: Progress,
    models: int = 0,
) -> dict[str, float]:
    """With `models`, it scores letter search from so many examples."""

    def run(name: str, trials: Sequence[Trial], **options: Any) -> dict[str, float]:
        done = iter(range(1, len(trials) + 1))

        def find(query: Query) -> list[Hit]:
            progress(f"Scoring {name}", next(done), len(trials))
            try:
                return search(collection, replace(query, method=method, **options), TOP).hits
            except QueryError:  # a true box with no ink in it, say: a miss, and no reason to stop
                return []

        return {name + figure: value for figure, value in score_trials(truth, trials, find).items()}

    if models:
        return run("letter", list(truth.example_trials(count, models)), unit="letter")
    figures: dict[str, float] = {}
    if "example" in kinds:
        figures |= run("example", trials := list(truth.example_trials(count)))
        for signal in SIGNALS if signals else ():
            for name, chosen in (
                (f"only_{signal}", [signal]),
                (f"without_{signal}", [s for s in SIGNALS if s != signal]),
            ):
                figures[name] = run(name, trials, signals=chosen).get(name, 0.0)
    if "typed" in kinds:
        figures |= run("typed", list(truth.typed_trials(count)))
        lexicon = collection.models(collection.manifest()).lexicon
        common = [lexicon.words[index] for index in np.argsort(-lexicon.priors, kind="stable")[:10_000]]
        if method == "fused" and (absent := truth.absent_words(common, count)):
            figures["absent_without_match"] = float(
                np.mean([not search(collection, Query(word)).matches for word in absent])
            )
    return figures


def score_trials(truth: Truth, trials: Sequence[Trial], find: Callable[[Query], list[Hit]]) -> dict[str, float]:
    """Mean average precision at both overlaps, and precision and recall at the default threshold."""
    loose, strict, precisions, recalls = [], [], [], []
    for trial in trials:
        hits, wanted = find(trial.query), min(len(trial.wanted), TOP)
        marks = truth.mark(trial, hits, LEAST_IOU)
        loose.append(_average_precision(marks, wanted))
        strict.append(_average_precision(truth.mark(trial, hits, STRICT_IOU), wanted))
        matches = [right for score, right in marks if score >= MATCH]
        precisions += matches
        recalls += [True] * sum(matches) + [False] * (wanted - sum(matches))
    figures: dict[str, Sequence[float]] = {"": loose, "_iou50": strict, "_precision": precisions, "_recall": recalls}
    return {name: float(np.mean(values)) for name, values in figures.items() if values}


def _average_precision(marks: list[tuple[float, bool]], wanted: int) -> float:
    ranks = 1 + np.flatnonzero([right for _, right in marks])
    return float((np.arange(1, len(ranks) + 1) / ranks).sum() / wanted)


def _type_of(text: str) -> str:
    """The protocol's own folding, which must not drift with the product's."""
    plain = unicodedata.normalize("NFKD", text.replace("ꝛ", "r")).casefold()
    return "".join(c for c in plain if unicodedata.category(c) in ("Ll", "Lo", "Lu", "Nd"))


def _read_words(path: Path) -> list[TrueWord]:
    return [TrueWord(page, box, cells.get("text", "")) for page, box, cells in read_boxed_rows(path)]


def _boxes_by_page(items: Sequence[TrueWord] | Sequence[Region]) -> dict[str, Array]:
    boxes = defaultdict(list)
    for item in items:
        boxes[item.page].append(item.box)
    return {page: np.array(rows) for page, rows in boxes.items()}
