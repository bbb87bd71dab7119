"""Pairs OCR, METS and Olive files with the scans that they describe."""

import re
import threading
import unicodedata
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from functools import cache, lru_cache, partial
from pathlib import Path

from indexer.base.errors import InputError
from indexer.formats.archives import as_unpacked
from indexer.formats.catalogues.mets import read_mets
from indexer.formats.catalogues.olive import issue_folder, read_olive
from indexer.formats.ocr.companion import Companion, Content, Notes
from indexer.formats.ocr.dialects import MARKUP_SUFFIXES, OCR_KINDS, kind_of, read_ocr
from indexer.formats.ocr.ocr_page import OcrPage
from indexer.formats.scans.scan_files import Scan, storable
from indexer.formats.scans.signatures import SCAN_SUFFIXES

Folder = tuple[str, ...]
_EXTENSIONS = "|".join(suffix[1:] for suffix in (*MARKUP_SUFFIXES, *SCAN_SUFFIXES))
_ENDINGS = re.compile(rf"(\.({_EXTENSIONS})|[._-](alto|hocr|ocr))+$|(?<=^pg\d{{3}})_\d+(\.\w+)?$")


def name_key(file_name: str) -> str:
    """A key that is the same for `P1.TIF`, `p1.alto.xml` and `p1.tif.hocr`."""
    return _ENDINGS.sub("", _folded(file_name))


def _folded(name: str) -> str:
    return unicodedata.normalize("NFC", name).casefold()


class Pairing:
    """Names repeat from volume to volume, so a file is paired only within the nearest folder that has scans."""

    def __init__(self, scans: Sequence[Scan], notes: Notes, best_of: Callable[[list[Scan]], Scan]) -> None:
        self._notes, self._best_of = notes, best_of
        self._named = defaultdict[tuple[Folder, str], list[Scan]](list)
        self._within = defaultdict[Folder, set[Folder]](set)
        self._in_folder = defaultdict[Folder, list[Scan]](list)
        self._of_file = dict[Path | None, Scan]()
        self._books = defaultdict[Path, dict[str, list[Scan]]](lambda: defaultdict(list))
        for scan in scans:
            for image in (scan, *scan.copies):  # a file may be named after a copy
                self._add(scan, image)
        self._nearest = cache(self._nearest_folders)
        self._lock = threading.Lock()
        self._book = lru_cache(maxsize=2)(self._pages)

    def _add(self, scan: Scan, image: Scan) -> None:
        *folders, name = _folded(image.name).split("/")
        folder = tuple(folders)
        keys = [(folder, name_key(name)), *([(folder[:-1], name_key(folder[-1]))] if image.number else [])]
        for listed in (self._in_folder[folder], *(self._named[key] for key in keys)):
            listed += [scan] * (scan not in listed[-1:])
        for home in (folder, folder[:-1]) if image.number else (folder,):
            for depth in range(len(home) + 1):
                self._within[home[:depth]].add(home)
        if not image.number:
            self._of_file[image.file] = scan
        elif image.file:
            self._books[image.file.parent][name_key(image.file.name)].append(scan)

    def attach(self, root: Path, files: Iterable[Path]) -> list[Path]:
        """Give the scans their companions. Returns the files that describe none of them."""
        kinds = {file: kind_of(file) for file in files}
        issues = defaultdict(list)
        used = set[Path]()
        unpaired = []
        for file, kind in kinds.items():
            if kind == "olive":
                issues[issue_folder(file)].append(file)
            elif kind == "mets":
                try:
                    pages, texts = read_mets(file, root, self._notes)
                except InputError as error:
                    self._notes.skip(file, error)
                    continue
                if self._attach_issue(pages, root):
                    used |= texts
                else:
                    unpaired.append(file)
        for page_files in issues.values():
            if not self._attach_issue(read_olive(page_files, self._notes), root):
                unpaired += page_files
        loose = [file for file, kind in kinds.items() if kind in OCR_KINDS and not (used and file.resolve() in used)]
        return unpaired + [file for file in loose if not self._attach_ocr(file, root)]

    def _attach_issue(self, pages: list[Companion], root: Path) -> bool:
        """An article is named after the page where it starts, so that no two issues share an id."""
        paired = [(page, self._scans_of(page, root) + self._in_book(page, len(pages))) for page in pages]
        if pages and not any(scans for _, scans in paired):
            book = self._find(Path(pages[0].file), root, [re.sub(r"(?i)[._-]mets", "", Path(pages[0].file).name)])
            paired = [(page, [scan]) for page, scan in zip(pages, book, strict=False) if len(book) == len(pages)]
        ids: dict[str, str] = {}
        for page, scans in paired:
            if own := [scan for scan in dict.fromkeys(scans) if not scan.is_copy]:
                scan = self._best_of(own)
                scan.companions.append((page, ids))
                for article in page.articles or {}:
                    ids.setdefault(article, f"{scan.name}:{article}")
        return any(scans for _, scans in paired)

    def _scans_of(self, page: Companion, root: Path) -> list[Scan]:
        linked = [self._of_file[image] for image in page.images if image in self._of_file]
        named = linked or self._find(Path(page.file), root, page.names)
        pictured = self._named.get(((*_folder_of(Path(page.file), root), "img"), name_key(Path(page.file).name)), [])
        return [*(named if linked or len(named) == 1 else []), *pictured]

    def _in_book(self, page: Companion, count: int) -> list[Scan]:
        """An Olive issue's PDF lies in its folder or the one above, and may have been renamed."""
        (name, number), folder = page.in_book, issue_folder(Path(page.file)).resolve()
        for books in (self._books.get(own, {}) for own in (folder, folder.parent) if number):
            book = books.get(name_key(name)) or next((own for own in books.values() if len(books) == 1), [])
            if name_key(name) in books or len(book) == count:
                return book[number - 1 : number]
        return []

    def _attach_ocr(self, file: Path, root: Path) -> bool:
        scans = self._find(file, root, [file.name])
        if scans:
            for scan in scans:
                index = scan.number - 1 if len(scans) > 1 else None
                scan.companions.append((Companion(file, partial(self._content, file, index, scan.name)), {}))
            return True
        try:  # only a file that its name does not place is read this early
            names = [page.image for page in self._pages(file)]
        except InputError as error:
            self._notes.skip(file, error)
            return True
        found = [self._find(file, root, [name]) for name in names]
        if len(names) > 1 and (not any(found) or len(set(names)) == 1):
            nearby = [scan for folder in self._nearest(_folder_of(file, root)) for scan in self._in_folder[folder]]
            found = [[scan] for scan in nearby] if len(nearby) == len(names) else []
        for place, scans in enumerate(found):
            if len(scans) == 1:
                scans[0].companions.append((Companion(file, partial(self._content, file, place, "")), {}))
        return any(len(scans) == 1 for scans in found)

    def _find(self, file: Path, root: Path, names: Iterable[str]) -> list[Scan]:
        """The pages of the one scan file that has one of these names."""
        own = _folder_of(file, root)
        for name in filter(None, names):
            key = name_key(name)
            scans = self._named.get((own, key)) or [
                scan for folder in self._nearest(own) for scan in self._named.get((folder, key), [])
            ]
            if len({scan.origin for scan in scans}) == 1:
                return scans
            exact = [scan for scan in scans if _folded(scan.name) == "/".join((*own, _folded(Path(name).stem)))]
            if exact:
                return exact[:1]
        return []

    def _nearest_folders(self, folder: Folder) -> list[Folder]:
        """The folders with scans that share the most folder names with this one, as pages/vol2 does with ocr/vol2."""
        depth = next((depth for depth in range(len(folder), 0, -1) if folder[:depth] in self._within), 0)
        shared = {other: len(set(other[depth:]) & set(folder[depth:])) for other in self._within[folder[:depth]]}
        most = max(shared.values(), default=0)
        return sorted(other for other, count in shared.items() if count == most)

    def _pages(self, file: Path) -> list[OcrPage]:
        return read_ocr(file, warn=self._notes.warn).pages

    def _content(self, file: Path, index: int | None, name: str) -> Content:
        if index is None:
            pages = self._pages(file)
            own = [page for page in pages if name_key(page.image) == name_key(name.rpartition("/")[2])]
            if len(pages) > 1 and not own:
                self._notes.warn(f"{file}: has {len(pages)} pages for the one image of {name}; the first is used")
            return Content((own or pages)[0])
        with self._lock:  # so that a whole book's file is parsed once, not by each thread
            pages = self._book(file)
        if index >= len(pages):
            self._notes.warn(f"{file}: has only {len(pages)} pages, fewer than its scan; the others have no OCR")
        return Content(pages[index] if index < len(pages) else None)


def _folder_of(file: Path, root: Path) -> Folder:
    return tuple(_folded(storable(part)) for part in as_unpacked(file, root).parent.parts)
