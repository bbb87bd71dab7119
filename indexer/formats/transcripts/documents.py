"""The text of Word, OpenDocument and TEI files, with a line feed after each line and a form feed after each page."""

# The libraries that extract text drop the breaks between pages, by which a volume is divided.

import io
import re
import zipfile
from collections.abc import Callable, Iterator
from pathlib import Path

from indexer.base.errors import InputError
from indexer.formats.decoding import Warn, read_bytes
from indexer.formats.limits import LARGEST_TEXT
from indexer.formats.trees import Element, attribute, below, file_name, parse_tree, tag_of

_BODIES = {".docx": "word/document.xml", ".odt": "content.xml"}
OFFICE_SUFFIXES = tuple(_BODIES)
_NOT_ON_THE_PAGE = {
    "office": {"del", "moveFrom", "instrText", "Fallback", "tabs", "annotation", "note", "tracked-changes"},
    "tei": {"teiHeader", "facsimile", "corr", "reg", "expan", "ex", "supplied", "rdg", "figDesc", "desc"},
}
_TEI_LINES = {"p", "ab", "l", "line", "head", "item", "row", "opener", "closer", "dateline", "salute", "signed", "fw"}


def office_text(file: Path, warn: Warn) -> str:
    try:
        with zipfile.ZipFile(io.BytesIO(read_bytes(file))) as packed, packed.open(_BODIES[file.suffix.lower()]) as body:
            root = parse_tree(body.read(LARGEST_TEXT), str(file), warn)
    except (zipfile.BadZipFile, KeyError, RuntimeError) as error:
        raise InputError(f"{file}: cut short, locked or not a document; save it again, or as plain text") from error
    return "".join(_texts(root, _office_marks, lambda element: tag_of(element) in _NOT_ON_THE_PAGE["office"]))


def tei_pages(file: Path, warn: Warn) -> list[tuple[str, str]]:
    """The name of each page's image, if it has one, and its text."""
    root = parse_tree(read_bytes(file), str(file), warn)
    images = {
        f"#{attribute(holder, 'id')}": graphic.get("url", "")
        for graphic in below(root, "graphic")
        for holder in (graphic, *graphic.iterancestors("{*}surface", "{*}facsimile"))
    }
    links = [mark.get("facs", "") for mark in below(root, "pb") if not any(map(_is_editorial, mark.iterancestors()))]
    text = re.sub(r"\s*\x0b\s*", "-\n", "".join(_texts(root, _tei_marks, _is_editorial)))
    before, *texts = (re.sub(r" *\n\s*", "\n", page).replace("--\n", "-\n").strip() for page in text.split("\f"))
    names = [file_name(images.get(link, link)) for link in links]
    return [*[("", before)] * bool(before), *zip(names, texts, strict=True)]


def _texts(
    element: Element, marks: Callable[[Element], tuple[str, str]], is_left_out: Callable[[Element], bool]
) -> Iterator[str]:
    """`marks` gives what stands before and after an element."""
    if tag_of(element) and not is_left_out(element):
        before, after = marks(element)
        yield before + re.sub(r"\s+", " ", element.text or "")
        for child in element:
            yield from _texts(child, marks, is_left_out)
            yield re.sub(r"\s+", " ", child.tail or "")
        yield after


def _office_marks(element: Element) -> tuple[str, str]:
    tag = tag_of(element)
    if tag == "pageBreakBefore" or (tag == "br" and attribute(element, "type") == "page"):
        return "\f" * (attribute(element, "val") not in ("0", "false")), ""
    spaces = {"p": "\n", "h": "\n", "br": "\n", "cr": "\n", "line-break": "\n", "tab": " ", "s": " "}
    return "", "-" if tag == "noBreakHyphen" else spaces.get(tag, "")


def _tei_marks(element: Element) -> tuple[str, str]:
    """A vertical tab stands for a break within a word."""
    tag = tag_of(element)
    if tag in ("lb", "cb"):
        return "\x0b" if element.get("break") == "no" else "\n", ""
    return {"pb": ("\f", ""), "cell": ("", " "), "gap": (" […] ", "")}.get(tag, ("", "\n" * (tag in _TEI_LINES)))


def _is_editorial(element: Element) -> bool:
    """A correction or an expansion stays where the source's own form is not given beside it."""
    tag, parent = tag_of(element), element.getparent()
    if tag in ("corr", "reg", "expan"):
        return parent is not None and tag_of(parent) == "choice"
    return tag in _NOT_ON_THE_PAGE["tei"] or (tag == "note" and element.get("place", "foot") in ("foot", "end"))
