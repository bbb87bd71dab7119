"""The page images in a file, found without decoding them."""

import hashlib
import os
import time
import unicodedata
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cache, partial
from pathlib import Path

from PIL.Image import Image

from indexer.base.errors import InputError
from indexer.formats.companion import Companion
from indexer.formats.images import IMAGE_SUFFIXES, TIFF_SUFFIXES, page_frames, read_image
from indexer.formats.limits import MOST_PAGES
from indexer.formats.pdf import count_pdf_pages, read_pdf_page

SCAN_SUFFIXES = (*IMAGE_SUFFIXES, ".pdf")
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


def scans_in(path: Path, root: Path) -> list[Scan]:
    name = unicodedata.normalize("NFC", storable(path.relative_to(root).with_suffix("").as_posix()))
    file, suffix = path.resolve(), path.suffix.lower()
    origin, digest = storable(str(file)), partial(file_digest, file)
    if suffix == ".pdf":
        count = count_pdf_pages(file)
        _check_count(count, file)
        readers = [partial(read_pdf_page, file, index) for index in range(count)]
    else:
        frames = page_frames(file) if suffix in TIFF_SUFFIXES else [0]
        _check_count(len(frames), file)
        if len(frames) == 1:
            return [Scan(name, origin, digest, partial(read_image, file, frame=frames[0]), file)]
        readers = [partial(read_image, file, f"{file}, page {n}", frame) for n, frame in enumerate(frames, 1)]
    digest_once = cache(digest)
    return [
        Scan(f"{name}/{number}", origin, partial(_page_digest, digest_once, number), reader, file, number)
        for number, reader in enumerate(readers, 1)
    ]


def storable(name: str) -> str:
    """A file name's bytes need not be UTF-8. Those that are not are escaped, as \\xe9."""
    return os.fsencode(name).decode(errors="backslashreplace")


def file_digest(file: Path) -> str:
    try:
        with file.open("rb") as stream:
            return hashlib.file_digest(stream, "sha256").hexdigest()[:32]
    except OSError as error:
        raise InputError(f"{file}: {error.strerror}; check that it is there and can be read") from error


def file_stamp(file: Path) -> str:
    """Changes whenever the file is written or replaced. Empty if that cannot be told."""
    try:
        status = file.stat()
    except OSError:
        return ""
    # Some file systems count time coarsely, so a file that was written just now may change again unseen.
    if time.time() - status.st_ctime < _SETTLING_SECONDS:
        return ""
    told = f"{storable(str(file))} {status.st_size} {status.st_mtime_ns} {status.st_ctime_ns}"
    return hashlib.sha256(told.encode()).hexdigest()[:16]


def _page_digest(of_file: Callable[[], str], number: int) -> str:
    return f"{of_file()}/{number}"


def _check_count(pages: int, file: Path) -> None:
    if not pages:
        raise InputError(f"{file}: has no pages; export it again")
    if pages > MOST_PAGES:
        raise InputError(f"{file}: over {MOST_PAGES:,} pages; split it")
