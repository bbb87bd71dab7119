"""Truth by line: a word's place is estimated from where its letters stand in the transcription."""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence

from indexer.language.editorial import TRANSCRIBED_HYPHENS
from indexer.language.folding import is_right_to_left
from search_app.reports.evaluation.trials import Mark, Trial, TrueText, as_typed, sampled, type_of
from search_app.retrieval.query.model import Hit, Query

SHORTEST_TYPE, SHORTEST_NUMBER = 4, 2
SLACK = 0.2  # of the line's width, on each side of a word's estimated place
_WORD = re.compile(r"[^\s'’ʼ/.,;:()\[\]—–־-]+")
_ABBREVIATION_SIGN = re.compile("[\ua720-\ua7ff]")


class LineTruth:
    def __init__(self, lines: Sequence[TrueText], ignored: Sequence[TrueText] = ()) -> None:
        self.words: list[TrueText] = []
        self._lines, self._ignored = _by_page(lines), _by_page(ignored)
        self._halves = defaultdict[str, list[TrueText]](list)  # of hyphenated words, which count neither way
        first_half = None
        for line in lines:
            words = _words_of(line)
            if first_half and words:
                halves = [first_half, words.pop(0)]
                for text in (halves[0].text, halves[1].text, halves[0].text + halves[1].text):
                    self._halves[type_of(text)] += halves
            is_hyphenated = words and line.text.rstrip().endswith((*TRANSCRIBED_HYPHENS, "„"))
            first_half = words.pop() if is_hyphenated else None
            self.words += words
        self._types = defaultdict[str, list[TrueText]](list)
        for word in self.words:
            if not _ABBREVIATION_SIGN.search(as_typed(word.text)):  # nobody types those
                self._types[type_of(word.text)].append(word)

    def typed_trials(self, count: int, shortest: int = SHORTEST_TYPE) -> Iterator[Trial]:
        return self._trials([key for key in self._types if len(key) >= shortest], count)

    def number_trials(self, count: int) -> Iterator[Trial]:
        return self._trials([key for key in self._types if key.isdecimal() and len(key) >= SHORTEST_NUMBER], count)

    def mark(self, trial: Trial, hits: Sequence[Hit]) -> list[Mark]:
        unclaimed, halves = _by_page(trial.wanted), _by_page(self._halves[type_of(trial.query.text)])
        marks = []
        for hit in hits:
            place = _place_of(hit, unclaimed[hit.page])
            if place:
                unclaimed[hit.page].remove(place)
            if place or not _place_of(hit, halves[hit.page] + self._ignored[hit.page]):
                marks.append(Mark(hit.score, place is not None))
        return marks

    def is_transcribed(self, hit: Hit) -> bool:
        return _place_of(hit, self._lines[hit.page]) is not None

    def _trials(self, keys: list[str], count: int) -> Iterator[Trial]:
        for key in sampled(sorted(keys), count, seed=1):
            yield Trial(Query(as_typed(self._types[key][0].text)), self._types[key])


def _words_of(line: TrueText) -> list[TrueText]:
    x0, y0, x1, y1 = line.box
    text, words = line.text.strip(), []
    backwards = 3 * sum(map(is_right_to_left, text)) > len(text)
    for word in _WORD.finditer(text):
        start, end = word.start() / len(text), word.end() / len(text)
        if backwards:
            start, end = 1 - end, 1 - start
        left, right = (int(x0 + share * (x1 - x0)) for share in (max(0, start - SLACK), min(1, end + SLACK)))
        words.append(TrueText(line.page, (left, y0, right, y1), word[0]))
    return words


def _place_of(hit: Hit, places: Sequence[TrueText]) -> TrueText | None:
    """Of the places that hold the hit's centre, the one most level with it. Lines' boxes overlap."""
    x, y = (hit.box[0] + hit.box[2]) / 2, (hit.box[1] + hit.box[3]) / 2
    holding = [place for place in places if place.box[0] <= x <= place.box[2] and place.box[1] <= y <= place.box[3]]
    return min(holding, key=lambda place: abs((place.box[1] + place.box[3]) / 2 - y), default=None)


def _by_page(texts: Sequence[TrueText]) -> defaultdict[str, list[TrueText]]:
    pages = defaultdict(list)
    for text in texts:
        pages[text.page].append(text)
    return pages
