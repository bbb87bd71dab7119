"""A page's text, block by block in reading order, whatever it was read by."""

from dataclasses import dataclass
from itertools import pairwise

from indexer.base.geometry import Box, union
from indexer.formats.page import ROW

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
    baseline: tuple[tuple[int, int], ...] = ()

    @property
    def text(self) -> str:
        return " ".join(word.text for word in self.words)


@dataclass(frozen=True)
class TextBlock:
    kind: str
    article: str
    lines: list[TextLine]

    @property
    def box(self) -> Box:
        return union(line.box for line in self.lines)

    def __str__(self) -> str:
        """A table's row is one line, with tabs between its parts."""
        if self.kind == ROW:
            return "\t".join(line.text for line in self.lines) + "\n"
        breaks = [" " if _are_level(*pair) else "\n" for pair in pairwise(self.lines)]
        return "".join(line.text + after for line, after in zip(self.lines, [*breaks, "\n"], strict=True))


@dataclass(frozen=True)
class PageText:
    id: str
    width: int
    height: int
    blocks: list[TextBlock]
    image_name: str = ""  # as the file was named when it was given

    @property
    def lines(self) -> list[TextLine]:
        return [line for block in self.blocks for line in block.lines]

    def __str__(self) -> str:
        return plain_text(self.blocks)


def plain_text(blocks: list[TextBlock]) -> str:
    """A blank line parts two blocks, but not two rows."""
    breaks = ["" if a.kind == b.kind == ROW else "\n" for a, b in pairwise(blocks)]
    return "".join(f"{block}{after}" for block, after in zip(blocks, [*breaks, ""], strict=False))


def _are_level(a: TextLine, b: TextLine) -> bool:
    along, across = (1, 0) if a.quarter_turns % 2 else (0, 1)
    middle = (b.box[across] + b.box[across + 2]) / 2
    shared = min(a.box[along + 2], b.box[along + 2]) - max(a.box[along], b.box[along])
    shortest = min(line.box[along + 2] - line.box[along] for line in (a, b))
    return a.box[across] < middle < a.box[across + 2] and shared < shortest / 3
