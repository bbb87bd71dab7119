"""Writes a page's text as ALTO, PAGE or hOCR."""

from dataclasses import replace
from itertools import pairwise
from typing import Any

from lxml import etree
from lxml.builder import ElementMaker

from indexer.base.clock import now
from indexer.base.geometry import Box
from indexer.formats.page import CAPTION, HEADING, MARGIN
from indexer.formats.text import PageText, TextBlock, TextLine

_ALTO = "http://www.loc.gov/standards/alto/ns-v4#"
_PAGE = "http://schema.primaresearch.org/PAGE/gts/pagecontent/2019-07-15"
_XHTML = "http://www.w3.org/1999/xhtml"


def as_alto(page: PageText) -> bytes:
    make = ElementMaker(namespace=_ALTO, nsmap={None: _ALTO})

    def placed(box: Box) -> dict[str, str]:
        return {"HPOS": str(box[0]), "VPOS": str(box[1]), "WIDTH": str(box[2] - box[0]), "HEIGHT": str(box[3] - box[1])}

    def text_line(line: TextLine) -> Any:
        strings = [make.String(placed(w.box), CONTENT=w.text, WC=f"{w.confidence:.2f}") for w in line.words]
        spaced = [element for string in strings for element in (make.SP(), string)][1:]
        return make.TextLine(placed(line.box), *spaced, ID=f"line{line.number}", BASELINE=_points(line.baseline, " "))

    blocks = [
        make.TextBlock(placed(block.box), *map(text_line, block.lines), ID=f"block{number}")
        for number, block in enumerate(_written_blocks(page))
    ]
    for block, following in pairwise(blocks):
        block.set("IDNEXT", following.get("ID"))
    size = {"WIDTH": str(page.width), "HEIGHT": str(page.height)}
    description = make.Description(
        make.MeasurementUnit("pixel"), make.sourceImageInformation(make.fileName(page.image_name))
    )
    space = make.PrintSpace(placed((0, 0, page.width, page.height)), *blocks)
    return _serialised(make.alto(description, make.Layout(make.Page(size, space, ID="page", PHYSICAL_IMG_NR="1"))))


def as_page_xml(page: PageText) -> bytes:
    make = ElementMaker(namespace=_PAGE, nsmap={None: _PAGE})

    def coords(box: Box) -> Any:
        x0, y0, x1, y1 = box
        return make.Coords(points=f"{x0},{y0} {x1},{y0} {x1},{y1} {x0},{y1}")

    def text_line(line: TextLine) -> Any:
        name = f"line{line.number}"
        words = (
            make.Word(coords(w.box), make.TextEquiv(make.Unicode(w.text), conf=f"{w.confidence:.2f}"), id=f"{name}_{n}")
            for n, w in enumerate(line.words)
        )
        text, direction = make.TextEquiv(make.Unicode(line.text)), "right-to-left" if line.right_to_left else None
        outlines = coords(line.box), make.Baseline(points=_points(line.baseline, ","))
        return make.TextLine(*outlines, *words, text, id=name, readingDirection=direction or "left-to-right")

    regions = [
        make.TextRegion(coords(block.box), *map(text_line, block.lines), id=f"block{number}", type=_region_type(block))
        for number, block in enumerate(_written_blocks(page))
    ]
    references = [make.RegionRefIndexed(index=str(n), regionRef=region.get("id")) for n, region in enumerate(regions)]
    order = [make.ReadingOrder(make.OrderedGroup(*references, id="order"))] if regions else []
    image = {"imageFilename": page.image_name, "imageWidth": str(page.width), "imageHeight": str(page.height)}
    metadata = make.Metadata(make.Creator("Wordspot"), make.Created(now()), make.LastChange(now()))
    return _serialised(make.PcGts(metadata, make.Page(image, *order, *regions)))


def as_hocr(page: PageText) -> bytes:
    make = ElementMaker(namespace=_XHTML, nsmap={None: _XHTML})

    def of_kind(kind: str, box: Box, more: str = "") -> dict[str, str]:
        return {"class": kind, "title": f"bbox {' '.join(map(str, box))}{more}"}

    def text_line(line: TextLine) -> Any:
        words = (
            make.span(of_kind("ocrx_word", w.box, f"; x_wconf {100 * w.confidence:.0f}"), w.text) for w in line.words
        )
        spaced = [part for word in words for part in (word, " ")]
        return make.span(of_kind("ocr_line", line.box), *spaced, dir="rtl" if line.right_to_left else "ltr")

    blocks = (make.p(of_kind("ocr_par", block.box), *map(text_line, block.lines)) for block in _written_blocks(page))
    head = make.head(
        make.title(page.id),
        make.meta({"http-equiv": "Content-Type"}, content="text/html; charset=utf-8"),
        make.meta(name="ocr-system", content="Wordspot"),
        make.meta(name="ocr-capabilities", content="ocr_page ocr_par ocr_line ocrx_word ocrp_wconf"),
    )
    whole = make.div(of_kind("ocr_page", (0, 0, page.width, page.height)), "\n", *blocks)
    return _serialised(make.html(head, make.body(whole)))


def _written_blocks(page: PageText) -> list[TextBlock]:
    blocks = (replace(block, lines=[line for line in block.lines if line.words]) for block in page.blocks)
    return [block for block in blocks if block.lines]


def _region_type(block: TextBlock) -> str:
    return {HEADING: "heading", CAPTION: "caption", MARGIN: "header"}.get(block.kind, "paragraph")


def _points(points: tuple[tuple[int, int], ...], between: str) -> str:
    return " ".join(f"{x}{between}{y}" for x, y in points)


def _serialised(root: Any) -> bytes:
    return etree.tostring(root, encoding="utf-8", xml_declaration=True, pretty_print=True)
