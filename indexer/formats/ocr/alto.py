"""ALTO, versions 1 to 4."""

from collections.abc import Iterable, Sequence

from lxml.builder import ElementMaker

from indexer.formats.ocr.ocr_page import Extent, OcrPage, OcrText, around, around_all
from indexer.formats.page import MARGIN
from indexer.formats.trees import Element, below, children, file_name, number, numbers, tag_of, text_below

_BLOCKS = ("TextBlock", "ComposedBlock", "Illustration", "GraphicalElement", "TextLine", "String")
_NAMESPACE = "http://www.loc.gov/standards/alto/ns-v4#"


def new_alto(lines: Iterable[Sequence[tuple[str, Extent | None]]], width: float, height: float) -> Element:
    """For words that came in a format which cannot be written."""
    make = ElementMaker(namespace=_NAMESPACE, nsmap={None: _NAMESPACE})
    block = make.TextBlock(ID="block")
    for words in filter(None, lines):
        strings = (make.String(CONTENT=text, **_position(extent)) for text, extent in words)
        block.append(make.TextLine(*strings, **_position(around_all(extent for _, extent in words))))
    page = make.Page(make.PrintSpace(block), ID="page", PHYSICAL_IMG_NR="1", WIDTH=str(width), HEIGHT=str(height))
    return make.alto(make.Description(make.MeasurementUnit("pixel")), make.Layout(page))


def _position(extent: Extent | None) -> dict[str, str]:
    if not extent:
        return {}
    x0, y0, x1, y1 = extent
    return {"HPOS": f"{x0:g}", "VPOS": f"{y0:g}", "WIDTH": f"{x1 - x0:g}", "HEIGHT": f"{y1 - y0:g}"}


def read_alto(root: Element) -> list[OcrPage]:
    unit = text_below(root, "MeasurementUnit").lower() or "pixel"
    elements = list(below(root, "Page"))
    image = file_name(text_below(root, "fileName")) if len(elements) == 1 else ""
    return [_page(element, unit, image) for element in elements]


def _page(element: Element, unit: str, image: str) -> OcrPage:
    width, height = (number(element.get(side)) or 0 for side in ("WIDTH", "HEIGHT"))
    page = OcrPage(width, height, unit, image, element=element)
    if not (page.width or page.height) and children(element, "RightMargin") and children(element, "BottomMargin"):
        page.width, page.height = (around_all(map(_extent, element.iterchildren("*"))) or (0, 0, 0, 0))[2:]
    line = -1
    for part in below(element, "HYP", *_BLOCKS):
        tag, extent = tag_of(part), _extent(part)
        identity = part.get("ID")
        if extent and identity:
            page.blocks[identity] = extent
        if tag == "TextLine":
            line += 1
        elif tag == "HYP" and page.words and page.words[-1].line == line:
            page.words[-1].continues = True
        elif tag == "String":
            text = " ".join(part.get("CONTENT", "").split())
            if text:
                word = OcrText(text, extent or _extent_of_line(part), part, max(line, 0), _confidence(part))
                word.continues = part.get("SUBS_TYPE") == "HypPart1"
                page.words.append(word)
    page.order = [(extent, _kind(block)) for block in _in_stated_order(element) if (extent := _extent(block))]
    return page


def _in_stated_order(page: Element) -> list[Element]:
    """By ALTO 4.3's ReadingOrder, or else by IDNEXT, or else as they stand in the file."""
    blocks = {block.get("ID") or f"#{number}": block for number, block in enumerate(below(page, "TextBlock"))}
    references = below(page.getroottree().getroot(), "ElementRef")
    order = dict.fromkeys(name for own in references for name in own.get("REF", "").split() if name in blocks)
    followers = {block.get("IDNEXT") for block in blocks.values()}
    for name in sorted(blocks, key=lambda name: name in followers):
        while name in blocks and name not in order:
            order[name], name = None, blocks[name].get("IDNEXT", "")
    return [blocks[name] for name in order]


def _kind(block: Element) -> str:
    return MARGIN if any(tag_of(outer).endswith("Margin") for outer in block.iterancestors()) else ""


def _extent(element: Element) -> Extent | None:
    x, y, width, height = (number(element.get(name)) for name in ("HPOS", "VPOS", "WIDTH", "HEIGHT"))
    if x is not None and y is not None and width is not None and height is not None:
        return around([x, y, x + width, y + height])
    polygon = element.find("{*}Shape/{*}Polygon")
    return None if polygon is None else around(numbers(polygon.get("POINTS", "")))


def _extent_of_line(string: Element) -> Extent | None:
    """A line's only String may leave its position to the line."""
    line = string.getparent()
    return _extent(line) if line is not None and len(children(line, "String")) == 1 else None


def _confidence(string: Element) -> float | None:
    value = number(string.get("WC"))
    return None if value is None else min(1.0, max(0.0, value / 100 if value > 1 else value))
