"""Writing that the page's own lines miss: display type, and notes at another angle."""

from collections.abc import Iterator, Sequence
from itertools import chain, islice

import numpy as np

from indexer.base.arrays import Array
from indexer.base.geometry import Box
from indexer.base.orientation import UPRIGHT, Orientation
from indexer.layout.band import BAND_HEIGHT, FRAME_WIDTH
from indexer.layout.judging import Judge, sample_of
from indexer.layout.lines.direction import Note, Writing
from indexer.layout.lines.headlines import headlines
from indexer.layout.lines.turned import Sheet, joined, levelled, only, part_of
from indexer.layout.strips import Line

MOST_NOTES = 3
_BETTER = 1.15  # times as legible as what it replaces
_POORER = 0.8  # of the page's legibility, or of the least
_JUDGED_FRAMES, _WORD, _SYLLABLE = 150, 20, 8  # frames


def with_missed_lines(page: Sheet, writing: Writing, judge: Judge, legibility: float) -> list[Line]:
    """`legibility` is that of the page's own lines. Where even they cannot be read, nothing can be judged."""
    lines = page.lines
    for part in chain(headlines(page, judge), _notes(page, writing, judge, legibility)):
        lines = _with_better(lines, part, judge)
    return lines


def _notes(page: Sheet, writing: Writing, judge: Judge, legibility: float) -> Iterator[Sheet]:
    notes = writing.notes(page.lines)[: 2 * MOST_NOTES] if legibility > _POORER * judge.least else []
    unread = (note for note in notes if _legibility_across(note, page.lines, judge) < _POORER * legibility)
    for note in islice(unread, MOST_NOTES):
        gray, from_page = part_of(page.gray, note.box, min(1, 2 * page.ink.zoom))
        nearby = [] if note.is_sparse else page.lines
        beside = [line for line in nearby if _legibility_in(note.box, line, judge) > _POORER * legibility]
        # The page's own lines mislead the line finder, but to blank them may blank some of the note too.
        for blanked in [[], beside] if beside else [[]]:
            sheet = levelled(note.alone(gray, blanked), note.degrees, from_page)
            turns = {turn: judge.legibility(turn.image(sample_of(sheet.lines))) for turn in (UPRIGHT, Orientation(2))}
            if max(turns.values()) > _POORER * judge.least:
                yield sheet.flipped(max(turns, key=turns.__getitem__))


def _legibility_across(note: Note, lines: Sequence[Line], judge: Judge) -> float:
    """Beside a gutter or a page's edge, level writing too seems to run at an angle."""
    strips = [_strip_of(line, _widened(note.holds(line.path[:-1]), _SYLLABLE)) for line in lines]
    return judge.legibility(np.hstack(strips)[:, : _JUDGED_FRAMES * FRAME_WIDTH]) if strips else 0.0


def _legibility_in(box: Box, line: Line, judge: Judge) -> float:
    """Of the frames in the box, and a word's length beyond."""
    inside = ((line.path[:-1] >= box[:2]) & (line.path[:-1] <= box[2:])).all(axis=1)
    return judge.legibility(_strip_of(line, _widened(np.asarray(inside), _WORD)))


def _widened(frames: Array, reach: int) -> Array:
    """Letters that are cut off from their word read poorly."""
    return np.convolve(frames, np.ones(2 * reach + 1))[reach:-reach] > 0


def _with_better(lines: list[Line], part: Sheet, judge: Judge) -> list[Line]:
    """Add the part's lines that read better than the page's do there, and drop the page's that they replace."""
    found, added, replaced = part.on_page(part.lines), [], set[int]()
    for number, line in enumerate(found):
        legibility = judge.legibility(line.strip)
        if legibility < _POORER * judge.least:
            continue
        crossing = {index: inside for index, old in enumerate(lines) if (inside := _frames_within(old, line)).any()}
        rivals = {index: judge.legibility(_strip_of(lines[index], inside)) for index, inside in crossing.items()}
        as_good = [lines[index] for index in rivals if _BETTER * rivals[index] > legibility]
        if _covered_share(line, as_good) < 0.7:
            added.append(number)
            replaced |= {i for i, inside in crossing.items() if inside.mean() > 0.6 and rivals[i] < legibility}
    return joined(only(lines, [index for index in range(len(lines)) if index not in replaced]), only(found, added))


def _frames_within(line: Line, other: Line, reach: float = 0.8) -> Array:
    """Which frames of a line lie within `reach` band heights of the middle of another."""
    start, along = other.path[0], other.path[-1] - other.path[0]
    (a, b), (c, d) = along.tolist(), other.down.tolist()
    shares, rows = np.array([[d, -c], [-b, a]]) / (a * d - b * c) @ (line.path[:-1] - start).T
    return np.asarray((shares >= 0) & (shares <= 1) & (abs(rows) < reach * BAND_HEIGHT))


def _strip_of(line: Line, frames: Array) -> Array:
    return np.asarray(line.strip[:, np.repeat(frames, FRAME_WIDTH)])


def _covered_share(line: Line, others: Sequence[Line]) -> float:
    return float(np.any([_frames_within(line, other) for other in others], axis=0).mean()) if others else 0.0
