"""hOCR, as XHTML or as loose HTML."""

import re
from statistics import fmean

from indexer.formats.ocr.ocr_page import Extent, OcrPage, OcrText, around
from indexer.formats.trees import Element, file_name, numbers, text_of

_WORDS = {"ocrx_word", "ocr_word"}
_LINES = {"ocr_line", "ocrx_line", "ocr_header", "ocr_footer", "ocr_caption", "ocr_textfloat"}


def read_hocr(root: Element) -> list[OcrPage]:
    pages = [_page(element) for element in _of_class(root, {"ocr_page"}) or [root]]
    if any("ocropus" in meta.get("content", "").lower() for meta in root.iter("{*}meta")):
        for page in pages:  # some versions count y upwards, and the order of the lines shows which
            tops = [line.extent[1] for line in page.lines if line.extent]
            page.upside_down = 2 * sum(a > b for a, b in zip(tops, tops[1:], strict=False)) > len(tops)
    return pages


def _page(element: Element) -> OcrPage:
    _, _, width, height = _extent(element) or (0, 0, 0, 0)
    image = re.search(r"""\b(?:image|file|x_source)\s+(?:"([^"]*)"|'([^']*)'|([^;]*))""", element.get("title", ""))
    page = OcrPage(width, height, image=file_name("".join(image.groups("")).strip()) if image else "", element=element)
    line = -1
    for part in _of_class(element, _WORDS | _LINES):
        if _classes(part) & _LINES:
            line += 1
            text = "" if _of_class(part, _WORDS | _LINES) else text_of(part)
            if text:
                page.lines.append(OcrText(text, _extent(part), part, line, _confidence(part)))
        elif _extent(part) is not None or not _is_in_word(part):
            text = _word_text(part)
            if text:
                page.words.append(OcrText(text, _extent(part), part, max(line, 0), _confidence(part)))
    blocks = _of_class(element, {"ocr_carea", "ocrx_block"}) or _of_class(element, {"ocr_par"})
    page.order = [(extent, "") for block in blocks if (extent := _extent(block))]
    return page


def _word_text(word: Element) -> str:
    if len(word) and any(_extent(inner) for inner in _of_class(word, _WORDS)):
        return ""  # only a wrapper
    best = word.find(".//{*}ins") if len(word) else None
    if best is not None:
        return text_of(best)  # the other readings are in <del>
    letters = [part for part in _of_class(word, {"ocrx_cinfo"}) if "x_bboxes" in part.get("title", "")]
    if letters:
        return "".join(map(text_of, letters)) or text_of(word)
    return text_of(word)


def _is_in_word(element: Element) -> bool:
    return any(_classes(ancestor) & _WORDS for ancestor in element.iterancestors())


def _classes(element: Element) -> set[str]:
    return set((element.get("class") or "").split())


def _of_class(element: Element, classes: set[str]) -> list[Element]:
    return [part for part in element.iterdescendants("*") if _classes(part) & classes]


def _property(element: Element, name: str) -> list[float]:
    found = re.search(rf"(?:^|[;,\s]){name}((?:\s+-?[\d.]+)+)", element.get("title", ""))
    return numbers(found[1]) if found else []


def _extent(element: Element) -> Extent | None:
    corners = _property(element, "bbox")
    return around(corners if len(corners) == 4 else _property(element, "poly"))


def _confidence(element: Element) -> float | None:
    of_word = _property(element, "x_wconf")
    if of_word:
        return min(1.0, max(0.0, of_word[0] / 100))
    of_letters = _property(element, "x_confs")
    if of_letters:
        return min(1.0, max(0.0, fmean(of_letters) / (100 if max(of_letters) > 1 else 1)))
    return None
