"""Olive XML: a file for each page, and beside it a file for each part of an article."""

import re
from collections.abc import Mapping, Sequence
from functools import partial
from html import unescape  # Olive escapes its titles twice
from pathlib import Path

from indexer.base.errors import InputError
from indexer.formats.dates.periods import first_date, period_of
from indexer.formats.decoding import read_bytes
from indexer.formats.ocr.companion import Companion, Content, Notes, filled
from indexer.formats.ocr.ocr_page import OcrPage, OcrText, around, around_all
from indexer.formats.trees import (
    Element,
    below,
    children,
    file_within,
    number,
    numbers,
    parse_tree,
    tag_of,
    text_below,
    text_of,
)

_FINAL_LETTER = re.compile(r"[ךםןףץ]\W*")


def issue_folder(page_file: Path) -> Path:
    """Each page may have a folder of its own, named by its number."""
    return page_file.parent.parent if page_file.parent.name.isdecimal() else page_file.parent


def read_olive(page_files: Sequence[Path], notes: Notes) -> list[Companion]:
    """The pages of one issue. The parts of an article all get the id of its first."""
    roots = {}
    for file in page_files:
        try:
            roots[file] = parse_tree(read_bytes(file), str(file), notes.warn)
        except InputError as error:
            notes.skip(file, error)
    entities = {entity.get("ID", ""): entity for root in roots.values() for entity in below(root, "Entity")}
    earlier = {name: e.get("FIRST_CHUNK") or e.get("CONTINUATION_FROM", "") for name, e in entities.items()}
    pages = []
    for file, root in roots.items():
        meta = _meta(root)
        metadata = _metadata(meta, file, notes)
        parts = {e.get("ID", ""): first_part(e.get("ID", ""), earlier) for e in below(root, "Entity")}
        articles = {first: metadata | _details(entities.get(first, entities[part])) for part, first in parts.items()}
        rights = {e.get("ID", ""): _right_edge(e) for e in below(root, "Entity")}
        read = partial(_content, file, meta, parts, rights, notes)
        book = next((link.get("SOURCE", "") for link in children(root, "Link")), "")
        in_book = book, round(number(meta.get("PAGE_NO")) or 0)
        pages.append(Companion(file, read, (file.name,), metadata=metadata, articles=articles, in_book=in_book))
    return pages


def read_olive_article(path: Path, notes: Notes) -> Companion:
    """One article file, as if it were its page's only one."""
    root = parse_tree(read_bytes(path), str(path), notes.warn)
    meta, article = _meta(root), root.get("ID", path.stem)
    details = filled(title=_title(meta.get("NAME", "")), type=root.get("ENTITY_TYPE", "").lower())
    read = partial(_content, path, meta, {path.stem: article}, {}, notes)
    metadata = _metadata(meta, path, notes)
    return Companion(path, read, metadata=metadata, articles={article: metadata | details})


def first_part(part: str, earlier: Mapping[str, str]) -> str:
    seen = set()
    while earlier.get(part) and part not in seen:
        seen.add(part)
        part = earlier[part]
    return min(seen) if part in seen else part


def _meta(root: Element) -> dict[str, str]:
    return {str(name): str(value) for meta in root.findall("{*}Meta") for name, value in meta.items()}


def _metadata(meta: dict[str, str], file: Path, notes: Notes) -> dict[str, str]:
    # The folder's name is year first, so it settles the order of ISSUE_DATE, which is otherwise day first.
    date = filled(date=period_of(meta.get("BASE_HREF", "").partition("/")[2]))
    date = date or first_date([meta.get("ISSUE_DATE", "")], str(file), notes.warn, "dmy")
    return date | filled(publication=meta.get("PUBLICATION", ""))


def _details(entity: Element) -> dict[str, str]:
    title = _title(text_below(entity, "Name") or entity.get("NAME", ""))
    return filled(title=title, type=entity.get("ENTITY_TYPE", "").lower())


def _title(name: str) -> str:
    return "" if re.fullmatch(r"Untitled \w+", name) else _unmarked(unescape(name))


def _unmarked(text: str) -> str:
    """Olive puts _ before a word that it doubts."""
    return re.sub(r"(?<!\S)_+", "", text)


def _right_edge(entity: Element) -> float:
    return max(numbers(entity.get("BOX", ""))[2:3], default=0)


def _content(
    file: Path, meta: dict[str, str], parts: dict[str, str], rights: dict[str, float], notes: Notes
) -> Content:
    """`rights` has each part's right edge, as the page's file gives it."""
    zooms = []
    page = OcrPage()
    content = Content(page)
    for part, article in parts.items():
        path = file_within(f"{part}.xml", file.parent, file.parent)
        if not path:
            notes.warn(f"{file}: refers to {part}.xml, which is missing; put it beside the page's file")
            continue
        try:
            root = parse_tree(read_bytes(path), str(path), notes.warn)
        except InputError as error:
            notes.skip(path, error)
            continue
        _add_words(root, page.words)
        zooms += [_right_edge(root) / rights[part]] if rights.get(part) and _right_edge(root) else []
        blocks = [around(numbers(block.get("BOX", ""))) for block in list(below(root, "Primitive")) or [root]]
        content.zones += [(extent, article) for extent in blocks if extent]
    zoom = _zoom(meta, zooms)
    page.width, page.height = ((number(meta.get(side)) or 0) * zoom for side in ("PAGE_WIDTH", "PAGE_HEIGHT"))
    return content


def _zoom(meta: dict[str, str], seen: Sequence[float]) -> float:
    """Articles are measured at the images' resolution, and their page at the source's or at its thumbnail's."""
    source = number(meta.get("SOURCE_RESOLUTION")) or 72
    images = number(meta.get("IMAGES_RESOLUTION")) or source
    zooms = images / source, images / (number(meta.get("PAGE_THUMBNAIL_RESOLUTION")) or source)
    return min(zooms, key=lambda zoom: sum(abs(zoom - own) for own in seen))


def _add_words(root: Element, words: list[OcrText]) -> None:
    """Olive cuts words up. No space follows a Q piece or one marked NS, and none comes before a lone final letter."""
    line = words[-1].line + 1 if words else -1
    is_open = False
    for element in below(root, "L", "W", "Q", "q"):
        if tag_of(element) == "L":
            line += 1
            continue
        text = _unmarked(text_of(element))
        if not text:
            is_open = is_open and not text_of(element)
            continue
        extent = around(numbers(element.get("BOX", "")))
        if words and words[-1].line == line and (is_open or _FINAL_LETTER.fullmatch(text)):
            words[-1].text += text
            words[-1].extent = around_all([words[-1].extent, extent])
        else:
            words.append(OcrText(text, extent, element, max(line, 0)))
        words[-1].continues = tag_of(element) == "Q"
        is_open = words[-1].continues or element.get("NS") == "y"
