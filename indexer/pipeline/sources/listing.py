"""Lists the scans and the XML under a folder, and passes over everything else."""

import logging
import os
import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path

from indexer.base.errors import InputError
from indexer.formats.companion import Notes
from indexer.formats.ocr import MARKUP_SUFFIXES
from indexer.formats.scans import SCAN_SUFFIXES

logger = logging.getLogger(__name__)

_STRAYS = {"thumbs.db", "desktop.ini", "__macosx", "@eadir", "$recycle.bin", "system volume information"}
_OLIVE_PAGE = re.compile(r"pg\d+(_\d+)?", re.IGNORECASE)


@dataclass
class Listing:
    root: Path
    scans: list[Path] = field(default_factory=list)
    markup: list[Path] = field(default_factory=list)


def is_stray(name: str) -> bool:
    return name.startswith((".", "~$")) or name.lower() in _STRAYS


def natural_order(name: str) -> list[str | int]:
    """Page 2 comes before page 10."""
    return [int(part) if index % 2 else part for index, part in enumerate(re.split(r"(\d{1,18})", name))]


def list_folder(root: Path, notes: Notes) -> Listing:
    listing = Listing(root)
    for files in _walk(root, notes):
        scans = [file for file in files if file.suffix.lower() in SCAN_SUFFIXES]
        listing.scans += _without_olive_clippings(scans)
        listing.markup += [file for file in files if file.suffix.lower() in MARKUP_SUFFIXES]
    logger.debug("%s holds %d scan files and %d markup files", root, len(listing.scans), len(listing.markup))
    return listing


def _walk(root: Path, notes: Notes) -> Iterator[list[Path]]:
    def refused(error: OSError) -> None:
        notes.skip(error.filename, InputError(f"{error.filename}: {error.strerror}; check its permissions"))

    seen = set()
    for folder, folders, names in os.walk(root, onerror=refused, followlinks=True):
        real = os.path.realpath(folder)
        if real in seen:
            folders.clear()
            continue
        seen.add(real)
        folders[:] = sorted((name for name in folders if not is_stray(name)), key=natural_order)
        files = [Path(folder, name) for name in sorted(names, key=natural_order) if not is_stray(name)]
        yield [file for file in files if file.is_file()]


def _without_olive_clippings(scans: list[Path]) -> list[Path]:
    """Olive keeps a page at several sizes, and a picture of each block, in one folder."""
    if scans and scans[0].parent.name == "Img" and len(list(scans[0].parent.parent.glob("Pg*.xml"))) == 1:
        pages = [scan for scan in scans if _OLIVE_PAGE.fullmatch(scan.stem)]
        return sorted(pages, key=lambda page: (int(page.stem.partition("_")[2] or 0), page.stat().st_size))[-1:]
    return scans
