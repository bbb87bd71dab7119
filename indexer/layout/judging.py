"""How well lines can be read. Layout knows no network, and is given one as a function."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from indexer.base.arrays import Array
from indexer.base.orientation import UPRIGHT, Orientation
from indexer.layout.band import FRAME_WIDTH
from indexer.layout.strips import Line

FLIPS = (UPRIGHT, Orientation(2), Orientation(0, mirrored=True), Orientation(2, mirrored=True))
CLEAR = 0.8  # the legibility of a page that needs no learning, and is searched as well when it is stored briefly
_SAMPLE_LINES, _SAMPLE_FRAMES = 6, 60
_SURE = 1.55  # times the least legibility. No page reads so well the wrong way up
_LEAD, _LEAD_IF_ILLEGIBLE = 1.2, 1.35  # of one way up over another
_FEWEST_TURNED_LETTERS = 10
_DOUBTFUL_LETTERS = 2  # that each strip is taken to have as well, so that one clear mark is no legible line


@dataclass(frozen=True)
class Judge:
    confidences: Callable[[Array], Array]  # in each letter that is read on a strip
    words: Callable[[Array], list[str]]  # that are read on a strip, folded and in reading order
    least: float  # the legibility of the poorest writing that can still be read
    others: Callable[[], Iterable["Judge"]] = tuple  # for other scripts; only asked before a page is flipped

    def legibility(self, strip: Array) -> float:
        letters = self.confidences(np.ascontiguousarray(strip)) if strip.size else np.zeros(0)
        return float(letters.sum() / (len(letters) + _DOUBTFUL_LETTERS))

    def is_sure(self, legibility: float) -> bool:
        return legibility >= _SURE * self.least

    def leads(self, legibility: float, other: float) -> bool:
        """A script that the network does not know reads a little better one way up than another, by chance."""
        return legibility > other * (_LEAD if legibility >= self.least else _LEAD_IF_ILLEGIBLE)

    def way_up(self, lines: Sequence[Line]) -> tuple[Orientation | None, float]:
        """The flip that makes level lines upright, or None if that cannot be told, and how legible they are then."""
        sample = sample_of(lines)
        as_it_is = self.legibility(sample)
        if self.is_sure(as_it_is):
            return UPRIGHT, as_it_is
        found = {UPRIGHT: as_it_is} | {flip: self.legibility(flip.image(sample)) for flip in FLIPS[1:]}
        best, second = sorted(FLIPS, key=lambda flip: -found[flip])[:2]
        if not self.leads(found[best], found[second]):
            return None, as_it_is
        # Tamil in a mirror may pass for poor Hebrew.
        if best != UPRIGHT and any(other.legibility(sample) > _LEAD * found[best] for other in self.others()):
            return None, as_it_is
        return best, found[best]

    def upside_down(self, lines: Sequence[Line], confidences: Sequence[Array]) -> list[int]:
        """The lines that read far better turned, as a postscript may. `confidences` are in each one's letters."""
        own = {index: float(c.mean()) for index, c in enumerate(confidences) if len(c) >= _FEWEST_TURNED_LETTERS}
        usual = float(np.percentile([*own.values()], 75)) if own else 0
        poorest = sorted((i for i in own if _LEAD_IF_ILLEGIBLE * own[i] < usual), key=lambda i: -len(confidences[i]))
        turned, misses = [], 0
        for index in poorest:
            legibility = self.legibility(sample_of([lines[index].upside_down()]))
            if legibility > max(self.least, _LEAD_IF_ILLEGIBLE * own[index]):
                turned.append(index)
            elif (misses := misses + 1) > len(turned) + 2:
                break
        return turned


def fullest(lines: Sequence[Line], count: int = _SAMPLE_LINES) -> list[Line]:
    """Those with the most ink. Rules and page edges make long lines too."""
    return sorted(lines, key=lambda line: -line.written_frames)[:count]


def sample_of(lines: Sequence[Line], count: int = _SAMPLE_LINES, frames: int = _SAMPLE_FRAMES) -> Array:
    """The middle of the fullest lines, side by side."""
    chosen = fullest(lines, count)
    starts = [max(0, line.frames - frames) // 2 * FRAME_WIDTH for line in chosen]
    pieces = [line.strip[:, x : x + frames * FRAME_WIDTH] for line, x in zip(chosen, starts, strict=True)]
    return np.hstack(pieces) if pieces else np.zeros((0, 0), np.uint8)
