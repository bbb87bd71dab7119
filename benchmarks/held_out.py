"""The hands that a recipe holds out, indexed as a user would index them. Scores and counts are fitted to these."""

import argparse
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from concurrent.futures import ProcessPoolExecutor
from contextlib import closing
from dataclasses import dataclass
from itertools import chain, cycle
from pathlib import Path
from typing import TypeVar

import numpy as np
from sklearn.linear_model import LogisticRegression

from indexer.base.arrays import Array, spread_sample
from indexer.base.parallel import cores
from indexer.collection.collection import Snapshot, StoredCollection
from indexer.collection.settings import Settings
from indexer.entries.hog import HOG
from indexer.entries.payload.words import Words
from indexer.entries.spellings.scores import Scores, best_places
from indexer.formats.transcripts.for_training import Transcript
from indexer.pipeline.indexing import index_pages
from indexer.store.location import open_store
from indexer.training.recipe import TrainingSource, read_recipe, recipe_path
from search_app.reports.evaluation.line_truth import LineTruth
from search_app.reports.evaluation.sets import transcribed_set
from search_app.reports.evaluation.trials import type_of
from search_app.retrieval.query.model import Hit

PAGES, HITS = 16, 30  # of each source, and of each query
FEWEST_WORDS = 200  # line images hold too few
NO_LIST = "la"
Evidence = dict[str, float]
Marked = tuple[Evidence, bool, float]  # whether the hit is right, and its weight
Result = TypeVar("Result")


@dataclass(frozen=True)
class Hand:
    source: TrainingSource
    language: str
    options: argparse.Namespace

    def collections(self) -> Iterator[tuple[Snapshot, LineTruth]]:
        """As installed, and also with `--no-adapt` if that differs. None if too few words have known places."""
        measured = transcribed_set(self.options.corpus, spread_sample(self._transcripts()[1], PAGES))
        if not isinstance(measured.truth, LineTruth) or len(measured.truth.words) < FEWEST_WORDS:
            return
        with closing(open_store(self.options.stores / self.source.folder)) as store:
            for name, adapt in (("adapted", True), ("as shipped", False)):
                collection = StoredCollection(store, name)
                if not collection.find_manifest():
                    model = self.options.model.read_bytes()
                    settings = Settings(self.language, model=model, layers=[HOG], adapt=adapt)
                    index_pages(collection, measured.pages, settings)
                yield collection.snapshot(), measured.truth
                if not collection.snapshot().models.calibration.is_self_trained:
                    return

    def absent_words(self, truth: LineTruth) -> list[str]:
        """Those of the source's other pages that do not stand on the held-out ones."""
        taught = spread_sample(self._transcripts()[0], 30)
        texts = (line.text for found in taught for line in found.lines(10_000, 10_000))
        words = {type_of(word) for text in texts for word in text.split() if word.isalpha()}
        return sorted(word for word in words.difference(type_of(own.text) for own in truth.words) if len(word) >= 4)

    def _transcripts(self) -> Sequence[list[Transcript]]:
        """Those that are taught, and those that are held out. Plain text does not say where a word stands."""
        parts = self.source.transcripts(self.options.corpus)
        return [[own for own in part if not own.is_plain_text] for part in parts]


def parser_for(description: str | None) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("model", type=Path)
    parser.add_argument("corpus", type=Path)
    parser.add_argument("stores", type=Path, help="a folder for the indexed hands; empty it when the model changes")
    parser.add_argument("--recipe", type=recipe_path, default="shipped")
    return parser


def of_each_hand(work: Callable[[Hand], Iterable[Result]], options: argparse.Namespace) -> list[Result]:
    sources = [source for source in read_recipe(options.recipe).source if source.held_out]
    languages = cycle(["", "", NO_LIST])  # some collections have no word list, and the fits must hold for them too
    hands = [Hand(source, language, options) for source, language in zip(sources, languages, strict=False)]
    with ProcessPoolExecutor(cores()) as pool:
        return list(chain.from_iterable(pool.map(work, hands)))


def best_hits(words: Words, scores: Scores, truth: LineTruth) -> list[Hit]:
    """A mark carries its hit's score, so the candidate's number stands in for that."""
    kept, boxes = best_places(words.headers, scores)
    hits = [Hit(words.texts[i].page, tuple(boxes[i].tolist()), i, (), "", "", "") for i in kept[:HITS].tolist()]
    return list(filter(truth.is_transcribed, hits))


def evidence_of(number: float, evidence: Mapping[str, Array]) -> Evidence:
    return {name: float(values[int(number)]) for name, values in evidence.items()}


def fit_weights(marked: Iterable[Marked]) -> dict[str, float]:
    """By logistic regression."""
    evidence, are_right, weights = zip(*marked, strict=True)
    names = list(evidence[0])
    rows = np.array([[own[name] for name in names] for own in evidence])
    regression = LogisticRegression(C=100, fit_intercept=False, solver="newton-cholesky").fit(rows, are_right, weights)
    return dict(zip(names, regression.coef_[0].round(3).tolist(), strict=True))
