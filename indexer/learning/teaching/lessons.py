"""Sorts aligned lines into those to learn from, those to measure on, and those that do not fit their ink."""

import hashlib
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import groupby

import numpy as np

from indexer.base.arrays import Array
from indexer.layout.transcribed import Stretch
from indexer.learning.samples.labelled import RealLine
from indexer.text.transcribed_page import AlignedWord, Alignment, TranscribedPage

HELD_OUT_SHARE, FEWEST_HELD_OUT, MOST_HELD_OUT = 0.15, 3, 80
FEWEST_LINES = 2 * FEWEST_HELD_OUT
MISFIT, USUAL_COSTS = 12.0, 1.5  # a word may cost this much more than so many of the page's usual words
_MARGIN = 2  # frames


@dataclass(frozen=True)
class Lesson:
    """Words that follow one another on a line, all of them sure."""

    line: str  # names the line of writing
    strip: Array
    words: list[tuple[str, int, int]]  # the text, first frame and end of each, in reading order

    @property
    def real_line(self) -> RealLine:
        return RealLine(self.strip, " ".join(text for text, _, _ in self.words))


@dataclass(frozen=True)
class Lessons:
    taught: list[Lesson]
    held_out: list[Lesson]
    left_out: int  # lines


def count_lines(lessons: Sequence[Lesson]) -> int:
    return len({lesson.line for lesson in lessons})


def lessons_of(pages: Sequence[TranscribedPage], alignments: Sequence[Alignment], held_out: set[str]) -> Lessons:
    lessons, left_out = list[Lesson](), 0
    for page, alignment in zip(pages, alignments, strict=True):
        fitting = _fitting_lines(alignment)
        left_out += alignment.left_out + len(alignment.lines) - len(fitting)
        for line in fitting:
            runs = groupby(line, key=lambda word: word.token.is_doubtful)
            lessons += [_lesson(page, list(words)) for is_doubtful, words in runs if not is_doubtful]
    taught = [lesson for lesson in lessons if lesson.line not in held_out]
    return Lessons(taught, [lesson for lesson in lessons if lesson.line in held_out], left_out)


def choose_held_out(lessons: Sequence[Lesson]) -> set[str]:
    """By a hash of each line's name, so that a later run with more pages measures on lines that none has learnt."""
    draws = {lesson.line: hashlib.sha256(lesson.line.encode()).digest()[0] / 256 for lesson in lessons}
    count = sum(draw < HELD_OUT_SHARE for draw in draws.values())
    return set(
        sorted(draws, key=draws.__getitem__)[: np.clip(count, FEWEST_HELD_OUT, min(MOST_HELD_OUT, len(draws) // 2))]
    )


def _fitting_lines(alignment: Alignment) -> list[list[AlignedWord]]:
    """An expanded abbreviation has letters with no ink, and pushes its neighbours from their places too."""
    costs = [word.cost / len(word.token.letters) for word in alignment.words if not word.token.is_doubtful]
    allowed = USUAL_COSTS * float(np.median(costs or [0]))

    def fits(word: AlignedWord) -> bool:
        return word.token.is_doubtful or word.cost < MISFIT + allowed * len(word.token.letters)

    return [line for line in alignment.lines if all(map(fits, line))]


def _lesson(page: TranscribedPage, words: Sequence[AlignedWord]) -> Lesson:
    line = words[0].stretch.line
    start = max(0, min(word.stretch.start for word in words) - _MARGIN)
    stretch = Stretch(line, start, min(max(word.stretch.end for word in words) + _MARGIN, page.lines[line].frames))
    placed = [(word.token.text, word.stretch.start - start, word.stretch.end - start) for word in words]
    return Lesson(_name_of(page, stretch), stretch.strip(page.lines), placed)


def _name_of(page: TranscribedPage, stretch: Stretch) -> str:
    """A line that was cut anew is named after the found line under it, so that it stays held out on either."""
    line, start, end = stretch
    found = page.layout.line_through(page.lines[line].box(start, end)) if line >= len(page.layout) else None
    return f"{page.record.id} {line if found is None else found}"
