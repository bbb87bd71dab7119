"""METS: an issue's or a book's pages, their OCR files, and the articles of its logical structure."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path, PurePosixPath

from indexer.base.errors import InputError
from indexer.formats.dates.periods import first_date
from indexer.formats.decoding import read_bytes
from indexer.formats.ocr.companion import Companion, Content, Notes, filled
from indexer.formats.ocr.dialects import MARKUP_SUFFIXES, read_ocr
from indexer.formats.ocr.ocr_page import Extent, OcrPage, around, around_all
from indexer.formats.scans.signatures import IMAGE_SUFFIXES
from indexer.formats.trees import (
    Element,
    attribute,
    below,
    children,
    file_name,
    file_within,
    numbers,
    parse_tree,
    text_below,
    text_of,
)

_ARTICLES = {"article", "advert", "advertisement", "obituary", "death_notice", "letter", "review"}
_PLACEHOLDER = re.compile(r".*_PLACEHOLDER|untitled( article)?", re.IGNORECASE)


@dataclass
class _Page:
    images: list[str]
    texts: list[str]
    blocks: list[tuple[str, str, str]] = field(default_factory=list)  # first id, last id, article
    areas: list[tuple[Extent, str]] = field(default_factory=list)
    whole: str = ""  # an article that is linked to the page, not to blocks
    articles: dict[str, dict[str, str]] = field(default_factory=dict)


def read_mets(path: Path, root: Path, notes: Notes) -> tuple[list[Companion], set[Path]]:
    """The pages, and the OCR files that they use. No file outside `root` is opened."""
    document = _Document(parse_tree(read_bytes(path), str(path), notes.warn), path, notes)
    companions, used = [], Counter[Path]()
    for page in document.pages:
        texts = list(filter(None, (_find(text, path.parent, root) for text in page.texts)))
        sources = [(text, used[text]) for text in texts]  # pages that share a file take its pages in turn
        used.update(texts)
        images = tuple(filter(None, (file_within(image, path.parent, root) for image in page.images)))
        names = tuple(map(file_name, [*page.images, *page.texts]))
        read = partial(_content, path, page, sources, notes)
        companions.append(Companion(path, read, names, images, document.metadata, page.articles))
    return companions, set(used)


def _find(reference: str, folder: Path, root: Path) -> Path | None:
    """Exports are often moved, so the end of a dead path or URL is tried too."""
    parts = reference.replace("\\", "/").split("/")
    tries = (reference, "/".join(parts[-2:]), parts[-1])
    for attempt in tries:
        file = file_within(attempt, folder, root)
        if file:
            return file
    return None


def _content(path: Path, page: _Page, files: list[tuple[Path, int]], notes: Notes) -> Content:
    if page.texts and not files:
        notes.warn(f"{path}: its OCR file {page.texts[0]} is not in the folders given; put it there")
    ocr = _first_with_text(files, notes)
    content = Content(ocr)
    missing = []
    if ocr:
        for first, last, article in page.blocks:
            extent = _span(ocr.blocks, first, last)
            if extent:
                content.zones.append((extent, article))
            else:
                missing.append(first)
    if missing:
        notes.warn(f"{path}: refers to {len(missing)} missing blocks of {files[0][0].name}, such as {missing[0]}")
    placed = {article for _, article in content.zones}
    content.image_zones = [(extent, article) for extent, article in page.areas if article not in placed]
    if page.whole and not content.zones and not content.image_zones:
        content.image_zones = [((0, 0, 1e7, 1e7), page.whole)]
    return content


def _first_with_text(files: list[tuple[Path, int]], notes: Notes) -> OcrPage | None:
    page = None
    for file, index in files:
        try:
            page = next(iter(read_ocr(file, warn=notes.warn).pages[index:]), None)
        except InputError as error:
            notes.skip(file, error)
        if page and (page.words or page.lines):
            break
    return page


def _span(blocks: dict[str, Extent], first: str, last: str) -> Extent | None:
    if first not in blocks or last not in blocks:
        return blocks.get(first)
    ids = list(blocks)
    return around_all(blocks[identity] for identity in ids[ids.index(first) : ids.index(last) + 1])


class _Document:
    def __init__(self, root: Element, path: Path, notes: Notes) -> None:
        self._root, self._path, self._notes = root, path, notes
        self._by_id = {element.get("ID"): element for element in below(root, "div", "file", "dmdSec")}
        self._page_of: dict[str, _Page] = {}  # by the id of a file or of a physical div
        self._links = _links(root)
        self.metadata = self._issue_metadata()
        divs = [div for div in below(root, "div") if _type_of(div) in ("page", "np:page") and _file_ids(div)]
        divs = divs or [div for div in below(root, "div") if any(p.get("FILEID") for p in children(div, "fptr"))]
        self.pages = [self._page(div) for div in divs]
        for index, div in enumerate(below(root, "div")):
            if _type_of(div) in _ARTICLES and not any(_type_of(outer) in _ARTICLES for outer in div.iterancestors()):
                self._add_article(div, div.get("ID") or f"article{index}")

    def _page(self, div: Element) -> _Page:
        page = _Page([], [])
        for identity in _file_ids(div):
            self._page_of[identity] = page
            file = self._by_id.get(identity)
            if file is None:
                continue
            for reference in (attribute(place, "href") for place in children(file, "FLocat")):
                suffix = PurePosixPath(reference).suffix.lower()
                kind = file.get("MIMETYPE", "")
                if suffix in IMAGE_SUFFIXES or kind.startswith("image/"):
                    page.images.append(reference)
                elif suffix in MARKUP_SUFFIXES or kind.endswith(("xml", "html")):
                    page.texts.append(reference)
        self._page_of[div.get("ID", "?")] = page
        return page

    def _add_article(self, div: Element, article: str) -> None:
        details = self.metadata | filled(title=self._title(div), type=_type_of(div))
        targets = [target for part in (div, *below(div, "div")) for target in self._links.get(part.get("ID", ""), [])]
        divs = [div, *(self._by_id[t] for t in targets if t in self._by_id and t not in self._page_of)]
        lost = [target for target in targets if target not in self._by_id]
        for area in (area for linked in divs for area in below(linked, "area")):
            page = self._page_of.get(area.get("FILEID", ""))
            if not page:
                lost.append(area.get("FILEID", ""))
                continue
            page.articles[article] = details
            first = area.get("BEGIN")
            extent = around(numbers(area.get("COORDS", "")))
            if first:
                page.blocks.append((first, area.get("END", ""), article))
            elif extent:
                page.areas.append((extent, article))
        for page in (self._page_of[target] for target in targets if target in self._page_of):
            page.whole, page.articles[article] = article, details
        if lost:
            self._notes.warn(f"{self._path}: article {article} refers to {lost[0]}, which is missing")

    def _records(self, div: Element) -> list[Element]:
        return [self._by_id[identity] for identity in div.get("DMDID", "").split() if identity in self._by_id]

    def _title(self, div: Element) -> str:
        return _first_title([*map(_own_title, self._records(div)), div.get("LABEL", "")])

    def _issue_metadata(self) -> dict[str, str]:
        tops = [top for map_ in below(self._root, "structMap") for top in _trunk(map_)]
        records = [record for div in tops for record in self._records(div)] or children(self._root, "dmdSec")[:1]
        dates = [text_of(date) for record in records for date in below(record, "dateIssued", "dateCreated", "date")]
        named = re.findall(r"(?<!\d)(1[5-9]\d\d|20\d\d)[-_]?(\d\d)[-_]?(\d\d)(?!\d)", self._path.stem)
        is_issue = any(_type_of(div) in ("issue", "newspaper", "np:issue") for div in tops)
        dates += ["-".join(parts) for parts in named if is_issue]
        hosts = [host for record in records for host in below(record, "relatedItem") if host.get("type") == "host"]
        title = _first_title([*map(_own_title, records), *(div.get("LABEL", "") for div in tops)])
        publication = _first_title([text_below(host, "title") for host in hosts]) or (title if is_issue else "")
        return filled(title=title, publication=publication) | first_date(dates, str(self._path), self._notes.warn)


def _trunk(element: Element) -> Iterator[Element]:
    """The divs that stand for the whole: those above the first fork."""
    while len(divs := children(element, "div")) == 1 and _type_of(divs[0]) not in _ARTICLES:
        element = divs[0]
        yield element


def _own_title(record: Element) -> str:
    info = record.find(".//{*}mods/{*}titleInfo")
    if info is None:
        return "" if record.find(".//{*}mods") is not None else text_below(record, "title")
    return f"{text_below(info, 'nonSort')} {text_below(info, 'title')}".strip()


def _first_title(titles: list[str]) -> str:
    return next((title for title in titles if title and not _PLACEHOLDER.fullmatch(title)), "")


def _type_of(div: Element) -> str:
    return div.get("TYPE", "").lower()


def _file_ids(div: Element) -> list[str]:
    ids = (part.get("FILEID") for part in below(div, "fptr", "area"))
    return list(dict.fromkeys(filter(None, ids)))


def _links(root: Element) -> dict[str, list[str]]:
    """The ids of the physical divs that each logical div links to."""
    links = defaultdict(list)
    for link in below(root, "smLink"):
        links[attribute(link, "from")].append(attribute(link, "to"))
    for group in below(root, "smLinkGrp"):
        ends = [attribute(end, "href").lstrip("#") for end in children(group, "smLocatorLink")]
        if ends:
            links[ends[0]] += ends[1:]
    return links
