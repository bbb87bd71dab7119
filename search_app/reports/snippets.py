"""Cuts the few words round a hit out of a text whose words have boxes."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from indexer.base.geometry import Box, areas, shared_areas
from indexer.formats.page import OcrWord
from indexer.language.folding import LINE_END_HYPHENS

_LEAST_SHARE = 0.4  # of the smaller of a hit's box and a word's
_LONGEST_HIT = 30  # words


@dataclass(frozen=True)
class Snippet:
    """Plain text in reading order. It must be escaped before it goes into a page."""

    before: str
    match: str
    after: str

    def __str__(self) -> str:
        return " ".join(filter(None, (self.before, self.match, self.after)))


class Passage:
    """Words in reading order."""

    def __init__(self, words: Sequence[OcrWord]) -> None:
        # Each word ends in a space, unless it runs on into the next.
        self._words = [word.text.rstrip(LINE_END_HYPHENS) if word.continues else f"{word.text} " for word in words]
        self._boxes = np.array([word.box for word in words]).reshape(-1, 4)
        self._areas = areas(self._boxes)

    def around(self, boxes: Sequence[Box], context: int) -> Snippet | None:
        """With so many words on each side. None if no word lies under the boxes."""
        words, covered = self._words, [number for box in boxes for number in self._ends_under(box)]
        if not covered:
            return None
        if max(covered) - min(covered) < _LONGEST_HIT:
            start, end = min(covered), max(covered) + 1
        else:
            start, end = covered[0], covered[1] + 1
        # A word that is hyphenated across lines is shown whole.
        if start > 0 and not words[start - 1].endswith(" "):
            start -= 1
        if not words[end - 1].endswith(" "):
            end += 1
        parts = words[max(0, start - context) : start], words[start:end], words[end : end + context]
        return Snippet(*("".join(part).strip() for part in parts))

    def _ends_under(self, box: Box) -> tuple[int, ...]:
        """Loose OCR boxes reach into the lines above and below, so this keeps to the run of words round the best."""
        shared = shared_areas(box, self._boxes)
        under = np.flatnonzero(shared / np.minimum(self._areas, areas(np.array(box))) >= _LEAST_SHARE).tolist()
        if not under:
            return ()
        first = last = under[int(shared[under].argmax())]
        while first - 1 in under:
            first -= 1
        while last + 1 in under:
            last += 1
        return first, last
