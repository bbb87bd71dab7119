"""PAGE XML, 2013 to 2019, and the points of its older versions."""

from collections.abc import Iterator

from indexer.formats.ocr.ocr_page import Extent, OcrPage, OcrText, around
from indexer.formats.page import CAPTION, HEADING, MARGIN
from indexer.formats.trees import Element, below, children, file_name, number, numbers, text_below
from indexer.language.folding import fold

_MARGINS = ("header", "footer", "page-number", "catch-word", "signature-mark", "marginalia")
_KINDS = {"heading": HEADING, "caption": CAPTION} | dict.fromkeys(_MARGINS, MARGIN)


def read_page_xml(root: Element) -> list[OcrPage]:
    return [_page(element) for element in below(root, "Page")]


def best_reading(element: Element) -> Element | None:
    """The TextEquiv that counts: the one with the lowest index."""
    return min(children(element, "TextEquiv"), key=lambda reading: number(reading.get("index")) or 0, default=None)


def _page(element: Element) -> OcrPage:
    width, height = (number(element.get(name)) or 0 for name in ("imageWidth", "imageHeight"))
    page = OcrPage(width, height, image=file_name(element.get("imageFilename", "")), element=element)
    for index, line in enumerate(below(element, "TextLine")):
        words = list(filter(None, (_text(word, index) for word in children(line, "Word"))))
        text = _text(line, index)
        if text and not _agree(text, words):  # editors change a line's text, and leave its words as they were
            page.lines.append(text)
        else:
            page.words += words
    read = {ancestor for text in (*page.words, *page.lines) for ancestor in text.element.iterancestors()}
    for region in below(element, "TextRegion"):
        extent = _extent(region)
        if extent:
            page.blocks[region.get("id", "")] = extent
        text = None if region in read else _text(region, 0)
        if text:
            page.regions.append(text)
    kinds = {region.get("id", ""): _KINDS.get(region.get("type", ""), "") for region in below(element, "TextRegion")}
    stated = [name for order in children(element, "ReadingOrder") for name in _referred_to(order)]
    page.order = [(page.blocks[name], kinds[name]) for name in dict.fromkeys([*stated, *kinds]) if name in page.blocks]
    return page


def _referred_to(group: Element) -> Iterator[str]:
    """The regions of a group and of the groups in it, by their indexes."""
    for member in sorted(group.iterchildren("*"), key=lambda member: number(member.get("index")) or 0):
        yield member.get("regionRef", "")
        yield from _referred_to(member)


def _agree(line: OcrText, words: list[OcrText]) -> bool:
    """In their letters. Words may be parted elsewhere than in the line, or be listed from left to right."""
    spelt = [fold(word.text) for word in words]
    return bool(words) and fold(line.text) in ("".join(spelt), "".join(reversed(spelt)))


def _text(element: Element, line: int) -> OcrText | None:
    reading = best_reading(element)
    text = _spelling(reading) or "".join(_spelling(best_reading(glyph)) for glyph in children(element, "Glyph"))
    confidence = None if reading is None else number(reading.get("conf"))
    return OcrText(text, _extent(element), element, line, confidence) if text else None


def _spelling(reading: Element | None) -> str:
    return "" if reading is None else text_below(reading, "Unicode") or text_below(reading, "PlainText")


def _extent(element: Element) -> Extent | None:
    for coords in children(element, "Coords"):
        older = " ".join(f"{point.get('x')},{point.get('y')}" for point in children(coords, "Point"))
        return around(numbers(coords.get("points") or older))
    return None
