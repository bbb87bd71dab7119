"""A page of OCR as its file has it, and its words placed on an image."""

import re
import unicodedata
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field

from indexer.base.geometry import Box, clip_box
from indexer.formats.page import OcrWord
from indexer.formats.trees import Element
from indexer.language.folding import LINE_END_HYPHENS, is_right_to_left

Extent = tuple[float, float, float, float]  # x0, y0, x1, y1 in the file's own unit
_UNITS_AN_INCH = {"mm10": 254, "inch1200": 1200}


@dataclass
class OcrText:
    """A word; or a line or region, where the file goes no finer."""

    text: str
    extent: Extent | None  # None if the file gives no usable position
    element: Element  # in the tree of its `OcrFile`, where it can be changed
    line: int = 0  # counted through the page in file order, blank lines too
    confidence: float | None = None  # from 0 to 1
    continues: bool = False  # the first half of a hyphenated word

    def __post_init__(self) -> None:
        self.text = unicodedata.normalize("NFC", self.text)


@dataclass
class OcrPage:
    width: float = 0  # 0 if the file does not say
    height: float = 0
    unit: str = "pixel"
    image: str = ""  # the image's file name, used only for pairing and never opened
    words: list[OcrText] = field(default_factory=list)  # not blank, in file order
    lines: list[OcrText] = field(default_factory=list)  # those with text but no words
    regions: list[OcrText] = field(default_factory=list)  # those with text but no lines
    blocks: dict[str, Extent] = field(default_factory=dict)  # by id, for METS to refer to
    order: list[tuple[Extent, str]] = field(default_factory=list)  # its blocks of text as they are read, with any kind
    upside_down: bool = False  # y counts from the foot of the page
    element: Element | None = None  # in hOCR, ALTO or PAGE, which can be written again


@dataclass(frozen=True)
class ImageSize:
    """The upright image that OCR is placed on."""

    width: int
    height: int
    dpi: tuple[float, float] | None = None

    def scale_of(self, page: OcrPage) -> tuple[float, float] | None:
        """Pixels to a unit of the file, on each axis. None if nothing tells."""
        across = self.width / page.width if page.width >= 1 else 0
        down = self.height / page.height if page.height >= 1 else 0
        if across or down:
            return across or down, down or across
        units = _UNITS_AN_INCH.get(page.unit)
        if units:
            return (self.dpi[0] / units, self.dpi[1] / units) if self.dpi else None
        return 1, 1

    def place(self, extent: Extent | None, scale: tuple[float, float]) -> Box | None:
        return clip_box(scaled(extent, scale), self.width, self.height) if extent else None


def scaled(extent: Extent, scale: tuple[float, float]) -> Box:
    (x0, y0, x1, y1), (across, down) = extent, scale
    return round(x0 * across), round(y0 * down), round(x1 * across), round(y1 * down)


def around(points: Sequence[float]) -> Extent | None:
    """The box round x, y, x, y..."""
    xs, ys = points[0::2], points[1::2]
    return (min(xs), min(ys), max(xs), max(ys)) if xs and len(xs) == len(ys) else None


def around_all(extents: Iterable[Extent | None]) -> Extent | None:
    return around([value for extent in extents if extent for value in extent])


def texts_of(page: OcrPage) -> list[OcrText]:
    """The words, and the lines that have none, in file order."""
    return sorted([*page.words, *page.lines], key=lambda text: text.line)


def words_of(page: OcrPage) -> list[OcrText]:
    return [word for text in texts_of(page) for word in _single_words(text)]


def boxes_of(texts: Sequence[OcrText], page: OcrPage, frame: ImageSize, scale: tuple[float, float]) -> list[Box | None]:
    boxes = [frame.place(text.extent, scale) for text in texts]
    if page.upside_down:
        return [box and (box[0], frame.height - box[3], box[2], frame.height - box[1]) for box in boxes]
    return boxes


def placed_words(words: Sequence[OcrText], boxes: Sequence[Box | None]) -> list[OcrWord]:
    """The words to index. Those without a box are left out."""
    placed = []
    for index, (word, box) in enumerate(zip(words, boxes, strict=True)):
        if box:
            has_next = index + 1 < len(words) and bool(boxes[index + 1])
            placed.append(OcrWord(box, word.text, continues=has_next and runs_on(word, words[index + 1])))
    return placed


def runs_on(word: OcrText, following: OcrText) -> bool:
    hyphenated = word.text[-1] in LINE_END_HYPHENS and word.text.rstrip(LINE_END_HYPHENS)[-1:].isalpha()
    if word.continues:
        return following.line - word.line <= 1
    return hyphenated and following.line == word.line + 1 and following.text[0].isalpha()


def _single_words(text: OcrText) -> list[OcrText]:
    """Words that share one box each get a part of it, by their share of the letters."""
    if " " not in text.text or not text.extent:
        return [text]
    x0, y0, x1, y1 = text.extent
    start, step = (x1, x0 - x1) if is_right_to_left(text.text) else (x0, x1 - x0)
    words = []
    for token in re.finditer(r"\S+", text.text):
        left, right = (start + step * place / len(text.text) for place in token.span())
        words.append(OcrText(token[0], around([left, y0, right, y1]), text.element, text.line, text.confidence))
    words[-1].continues = text.continues
    return words
