"""Measures typed search on held-out lines, and fits a network's scores to them."""

from collections.abc import Iterable, Sequence
from dataclasses import astuple, dataclass, replace

import numpy as np
from rapidfuzz.distance import Levenshtein
from scipy.optimize import minimize

from indexer.base.arrays import Array, spread_sample
from indexer.entries.model import NO_VISTERMS
from indexer.entries.payload.cutting import with_margins
from indexer.entries.payload.words import Texts, Word, Words
from indexer.entries.spellings.scores import best_places
from indexer.entries.spellings.typed import Pairs, TypedModel
from indexer.features.frames import MARGIN, as_stored, gaps_of
from indexer.features.reading.calibration import Calibration
from indexer.features.reading.letters import plain_reading
from indexer.features.reading.network import Network
from indexer.features.reading.spotting import Lexicon
from indexer.language.editorial import Token, spellings_of
from indexer.language.folding import fold
from indexer.layout.candidates import word_spans
from indexer.learning.teaching.lessons import Lesson

SHORTEST_QUERY, MOST_QUERIES = 4, 150
MOST_CALIBRATING = 1500  # words
_LEAST_ODDS = -6.0
_STEADINESS = np.array([20.0, 1.0])  # against changing the slope and the level of the scores on little evidence


@dataclass(frozen=True)
class Quality:
    search: float  # the mean average precision of typed words
    error_rate: float  # the share of the letters that are misread

    def is_worse_than(self, other: "Quality") -> bool:
        """So few lines rank coarsely, so the letters count too. To read none of them is worse than anything."""
        return self.error_rate == 1 or self.search - self.error_rate < other.search - other.error_rate


def compare(
    networks: Sequence[Network], word_lists: Sequence[Sequence[str]], held_out: Sequence[Sequence[Lesson]]
) -> list[Quality]:
    """`held_out` has the lines as each network aligns them. The list is empty if one of them aligns none.

    A network keeps the lines that it reads well, and parts their words where it sees gaps. So each is measured on
    the other's alignment as well as on its own.
    """
    if not all(map(queries_of, held_out)):
        return []
    figures = ([astuple(measure(network, word_lists, lessons)) for lessons in held_out] for network in networks)
    return [Quality(*np.mean(own, axis=0).tolist()) for own in figures]


def measure(network: Network, word_lists: Sequence[Sequence[str]], lessons: Sequence[Lesson]) -> Quality:
    lines, precisions = _SearchedLines(network, word_lists, lessons), []
    for query in spread_sample(queries_of(lessons), MOST_QUERIES):
        ranks = 1 + np.flatnonzero(lines.search(query)[1])
        wanted = sum(query in spellings_of(text) for lesson in lessons for text, _, _ in lesson.words)
        precisions.append((np.arange(1, len(ranks) + 1) / ranks).sum() / wanted)
    return Quality(float(np.mean(precisions)), error_rate(network, lessons))


def error_rate(network: Network, lessons: Sequence[Lesson]) -> float:
    true = [Token(lesson.real_line.text).letters for lesson in lessons]
    read = [plain_reading(network.run(lesson.strip).letter_frames(), network.alphabet) for lesson in lessons]
    return min(1.0, sum(map(Levenshtein.distance, true, read)) / max(1, sum(map(len, true))))


def recalibrated(
    network: Network, word_lists: Sequence[Sequence[str]], held_out: Sequence[Lesson], vocabulary: Iterable[str]
) -> Calibration:
    """`vocabulary` has the collection's other words, since a hit is wrong where it is one of those."""
    lines, own = _SearchedLines(network, word_lists, held_out), queries_of(held_out)
    others = sorted({word for word in vocabulary if len(word) >= SHORTEST_QUERY}.difference(own))
    found = [lines.search(query) for query in (*own, *spread_sample(others, MOST_CALIBRATING))]
    if not found:
        return network.calibration
    odds, is_right = map(np.concatenate, zip(*found, strict=True))
    odds, is_right = odds[odds > _LEAST_ODDS], is_right[odds > _LEAST_ODDS]

    def loss(change: Array) -> float:
        changed = (1 + change[0]) * odds + change[1]
        return float(np.logaddexp(0, np.where(is_right, -changed, changed)).sum() + _STEADINESS @ change**2)

    steeper, higher = minimize(loss, np.zeros(2), bounds=[(-0.5, 1), (-4, 4)]).x
    typed = {name: round(float((1 + steeper) * weight), 3) for name, weight in network.calibration.typed.items()}
    return replace(network.calibration, typed=typed | {"bias": round(float(typed["bias"] + higher), 3)})


def queries_of(lessons: Sequence[Lesson]) -> list[str]:
    texts = (text for lesson in lessons for text, _, _ in lesson.words if not Token(text, ends_line=True).continues)
    words = sorted({word for text in texts for word in spellings_of(text)})
    return [word for word in words if len(word) >= SHORTEST_QUERY] or words


class _SearchedLines:
    """Lines cut into candidates, as indexing would cut them."""

    def __init__(self, network: Network, word_lists: Sequence[Sequence[str]], lessons: Sequence[Lesson]) -> None:
        lexicon = Lexicon.build([list(map(fold, words)) for words in word_lists], network.alphabet)
        lines = [as_stored(network.run(lesson.strip).letter_frames()) for lesson in lessons]
        self._lessons = lessons
        self._model = TypedModel(network.alphabet, network.calibration.typed, bool(lexicon.words))
        words = [
            Word(
                (start, line, end, line + 1),
                (line, start, end),
                with_margins(frames)[start : end + 2 * MARGIN],
                NO_VISTERMS,
                whole,
            )
            for line, frames in enumerate(lines)
            for start, end, whole in word_spans(gaps_of(frames), network.least_wholeness)
        ]
        read = lexicon.read_all([word.frames for word in words], network.alphabet) if words else []
        self._words = Words(
            word.pack("0", place, Texts("", "", reading, spotted, ""), rivals)
            for place, (word, (reading, spotted, rivals)) in enumerate(zip(words, read, strict=True))
        )

    def search(self, query: str) -> tuple[Array, Array]:
        """Each hit's log odds and whether it is right, best first."""
        scores = self._model.score(Pairs.of_one(self._words, query))
        kept, boxes = best_places(self._words.headers, scores)
        lines, middles = boxes[kept, 1], boxes[kept][:, [0, 2]].mean(axis=1)
        is_right = np.zeros(len(kept), bool)
        for line, lesson in enumerate(self._lessons):
            for text, start, end in lesson.words:
                if query in spellings_of(text):
                    is_right[np.flatnonzero((lines == line) & (start <= middles) & (middles <= end))[:1]] = True
        return scores.odds[kept], is_right
