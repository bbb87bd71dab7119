"""The one page model that every reader gives and the indexer takes."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from PIL.Image import Image

from indexer.base.geometry import Box


@dataclass(frozen=True)
class OcrWord:
    box: Box
    text: str
    continues: bool = False  # the first half of a hyphenated word; the next word is its second


@dataclass(frozen=True)
class TranscribedLine:
    text: str
    box: Box
    baseline: list[list[float]] | None = None  # points from left to right


@dataclass(frozen=True)
class CorrectedLine:
    text: str
    middle: tuple[int, int]  # a point of the page names the line, since its number changes when the page is read anew


@dataclass(frozen=True)
class PageTranscript:
    """What a person says is written on a page: lines with their places, or plain text with none."""

    lines: list[TranscribedLine] = field(default_factory=list)
    text: str = ""
    words: list[OcrWord] = field(default_factory=list)  # those that have been aligned with the page's lines
    corrections: list[CorrectedLine] = field(default_factory=list)  # each replaces the other text on its line


@dataclass(frozen=True)
class Zone:
    """A block of an article. An article may have many, on several pages."""

    box: Box
    article: str


TEXT, HEADING, CAPTION, ROW, MARGIN = "text", "heading", "caption", "row", "margin"  # the kinds of blocks


class Block(NamedTuple):
    """Some lines of one kind that are read together. A row is one of a table, and a masthead is in the margin."""

    kind: str  # a supplied block may have none
    article: str
    box: Box
    lines: Sequence[int] = ()  # of the page's layout, in reading order
    strays: Sequence[int] = ()  # those of them that are more likely specks than writing
    is_open: bool = False  # its article may run on to the next page

    @property
    def written_lines(self) -> list[int]:
        return [line for line in self.lines if line not in self.strays]


@dataclass(frozen=True)
class OcrSource:
    """What the store keeps of a page's OCR beside its words."""

    document: bytes  # the page as a file of its own, or empty if none was kept
    scale: tuple[float, float]  # pixels to a unit of the file
    noise: list[Box]  # the boxes that triage calls noise
    merged_share: float = 0.0  # of the words, on lines that were read across columns


@dataclass(frozen=True)
class Markup:
    """What is known of a page beyond its image, in the upright image's pixels.

    None means that nothing was given, so what the store holds for the page is kept.
    """

    boxes: list[Box] | None = None  # word boxes that replace the candidates
    words: list[OcrWord] | None = None
    zones: list[Zone] | None = None
    ocr: OcrSource | None = None  # where `words` came from
    ocr_lines: list[TranscribedLine] | None = None  # of OCR that places only its lines, until they are aligned
    ocr_regions: list[TranscribedLine] | None = None  # likewise, of OCR that places only its regions
    transcript: PageTranscript | None = None
    blocks: list[Block] | None = None  # those of the OCR, in the order that it states


@dataclass(frozen=True)
class PageSource:
    """A page that has been found but not yet read. Its functions raise InputError and are thread-safe."""

    id: str
    origin: str  # the file or URL, for messages and to tell two images with one id apart
    digest: Callable[[], str]  # changes whenever the image does
    image: Callable[[], Image]  # upright, in mode L or RGB
    markup: Callable[[int, int], Markup] = lambda width, height: Markup()
    metadata: dict[str, str] | None = None  # by lower-case column; `date` is a period
    articles: dict[str, dict[str, str]] = field(default_factory=dict)  # title and the like, by id
    # One stamp is of the image's file, and one of all that describes the page. Each is empty or changes with its files.
    stamps: Callable[[], list[str]] = list
    has_ocr: bool = False
    text_layer: Callable[[int, int], Markup] = lambda width, height: Markup()  # serves where no other OCR is given
    other_ids: Sequence[str] = ()  # under which the collection may have it: those of its copies, and former ones
    copies: Sequence[str] = ()  # the files with other images of it, which are passed over
    manifest: str = ""  # the address of the IIIF manifest that lists it, if any


@dataclass(frozen=True)
class Skipped:
    """A file that could not be used. The reason names it, the cause and the remedy."""

    file: str
    reason: str
