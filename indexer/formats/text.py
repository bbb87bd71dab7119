"""A page's text, line by line in reading order, whatever it was read by."""

from dataclasses import dataclass
from itertools import pairwise

from indexer.base.geometry import Box, union

NETWORK, OCR, TRANSCRIPT, CORRECTION = "network", "ocr", "transcript", "correction"  # from the least trusted
DOUBTFUL = 0.4


@dataclass(frozen=True)
class TextWord:
    box: Box
    text: str
    confidence: float

    @property
    def is_doubtful(self) -> bool:
        return self.confidence < DOUBTFUL


@dataclass(frozen=True)
class TextLine:
    number: int  # among the lines of the page's layout
    box: Box
    words: list[TextWord]
    source: str
    right_to_left: bool
    quarter_turns: int = 0  # that make it upright

    @property
    def text(self) -> str:
        return " ".join(word.text for word in self.words)


@dataclass(frozen=True)
class PageText:
    id: str
    width: int
    height: int
    lines: list[TextLine]

    @property
    def blocks(self) -> list[list[TextLine]]:
        """Runs of lines that lie close to one another."""
        blocks = [[line] for line in self.lines[:1]]
        for earlier, line in pairwise(self.lines):
            if _are_close(earlier.box, line.box):
                blocks[-1].append(line)
            else:
                blocks.append([line])
        return blocks

    def __str__(self) -> str:
        return "\n".join("".join(f"{line.text}\n" for line in block) for block in self.blocks)


def box_of(block: list[TextLine]) -> Box:
    return union(line.box for line in block)


def _are_close(a: Box, b: Box) -> bool:
    gap = max(a[0] - b[2], b[0] - a[2], a[1] - b[3], b[1] - a[3])
    return gap < 1.5 * min(a[2] - a[0], a[3] - a[1])
