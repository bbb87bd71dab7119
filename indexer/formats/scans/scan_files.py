"""The page images in a file, found without decoding them."""

import hashlib
import os
import re
import time
import unicodedata
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cache, partial
from pathlib import Path

from PIL.Image import Image

from indexer.base.errors import InputError
from indexer.formats.archives import archive_of, as_unpacked, open_file
from indexer.formats.limits import MOST_PAGES
from indexer.formats.ocr.companion import Companion
from indexer.formats.ocr.ocr_page import OcrPage
from indexer.formats.scans.djvu import count_djvu_pages, read_djvu_page
from indexer.formats.scans.images import page_frames, read_image
from indexer.formats.scans.pdf import count_pdf_pages, read_pdf_page, read_pdf_text
from indexer.formats.scans.signatures import DJVU, PDF, SCAN_SUFFIXES, TIFF, format_of

_SETTLING_SECONDS = 2


@dataclass(slots=True, eq=False)
class Scan:
    name: str  # the page's id, before any prefix
    origin: str
    digest: Callable[[], str]
    image: Callable[[], Image]
    file: Path | None = None
    number: int = 0  # from 1, in a file of many pages
    # Each companion comes with its articles' ids in the collection, before any prefix. The first takes precedence.
    companions: list[tuple[Companion, dict[str, str]]] = field(default_factory=list)
    text_layer: Callable[[int, int], OcrPage | None] | None = None  # for an image of this size
    manifest: str = ""  # the address of the IIIF manifest that lists it, if any
    copies: list["Scan"] = field(default_factory=list)  # other images of its page, which are passed over
    is_copy: bool = False
    former_name: str = ""  # under which an earlier release stored it

    def stand_for(self, copy: "Scan") -> None:
        self.copies += [copy, *copy.copies]
        self.companions += copy.companions
        self.text_layer = self.text_layer or copy.text_layer
        copy.is_copy = True


def scans_in(path: Path, root: Path) -> list[Scan]:
    name, kind, file = _page_name(as_unpacked(path, root)), format_of(path), path.resolve()
    origin, digest = storable(str(file)), partial(file_digest, file)
    if kind in (PDF, DJVU):
        count, read = (count_pdf_pages, read_pdf_page) if kind == PDF else (count_djvu_pages, read_djvu_page)
        readers = [partial(read, file, index) for index in range(_checked(count(file), file))]
    else:
        frames = page_frames(file) if kind == TIFF else [0]
        if _checked(len(frames), file) == 1:
            former = f"{name}/{frames[0] + 1}" if kind == TIFF else ""  # a preview once counted as a page
            return [Scan(name, origin, digest, partial(read_image, file, frame=frames[0]), file, former_name=former)]
        readers = [partial(read_image, file, f"{file}, page {n}", frame) for n, frame in enumerate(frames, 1)]
    digest_once = cache(digest)
    scans = [
        Scan(f"{name}/{number}", origin, partial(_page_digest, digest_once, number), reader, file, number)
        for number, reader in enumerate(readers, 1)
    ]
    for index, scan in enumerate(scans if kind == PDF else ()):
        scan.text_layer = partial(read_pdf_text, file, index)
    return scans


def _page_name(path: Path) -> str:
    """What follows the last dot of `reel.001` or `1892.09.26` is no ending."""
    has_ending = path.suffix.lower() in SCAN_SUFFIXES or re.fullmatch(r"\.[A-Za-z]+", path.suffix)
    return unicodedata.normalize("NFC", storable((path.with_suffix("") if has_ending else path).as_posix()))


def storable(name: str) -> str:
    """A file name's bytes need not be UTF-8. Those that are not are escaped, as \\xe9."""
    return os.fsencode(name).decode(errors="backslashreplace")


def file_digest(file: Path) -> str:
    try:
        with open_file(file) as stream:
            return hashlib.file_digest(stream, "sha256").hexdigest()[:32]  # type: ignore[call-overload]
    except OSError as error:
        raise InputError(f"{file}: {error.strerror}; check that it is there and can be read") from error


def file_stamp(file: Path) -> str:
    """Changes whenever the file is written or replaced. Empty if that cannot be told."""
    try:
        status = (archive_of(file) or file).stat()
    except OSError:
        return ""
    # Some file systems count time coarsely, so a file that was written just now may change again unseen.
    if time.time() - status.st_ctime < _SETTLING_SECONDS:
        return ""
    told = f"{storable(str(file))} {status.st_size} {status.st_mtime_ns} {status.st_ctime_ns}"
    return hashlib.sha256(told.encode()).hexdigest()[:16]


def _page_digest(of_file: Callable[[], str], number: int) -> str:
    return f"{of_file()}/{number}"


def _checked(pages: int, file: Path) -> int:
    if not pages:
        raise InputError(f"{file}: has no pages; export it again")
    if pages > MOST_PAGES:
        raise InputError(f"{file}: over {MOST_PAGES:,} pages; split it")
    return pages
