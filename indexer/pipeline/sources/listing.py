"""Lists the scans and the XML under a folder or in an archive, and passes over everything else."""

import logging
import os
import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import chain, groupby
from pathlib import Path

from indexer.base.errors import InputError
from indexer.formats.archives import ARCHIVE_SUFFIXES, archive_of, is_stray, members, size_of
from indexer.formats.ocr.companion import Notes
from indexer.formats.ocr.dialects import MARKUP_SUFFIXES
from indexer.formats.scans.signatures import ZIP, format_of

logger = logging.getLogger(__name__)

_OLIVE_PAGE = re.compile(r"pg\d+(_\d+)?", re.IGNORECASE)


@dataclass
class Listing:
    root: Path
    scans: list[Path] = field(default_factory=list)
    markup: list[Path] = field(default_factory=list)
    unread: list[tuple[Path, InputError]] = field(default_factory=list)  # files that look like scans


def natural_order(name: str) -> list[str | int]:
    """Page 2 comes before page 10."""
    return [int(part) if index % 2 else part for index, part in enumerate(re.split(r"(\d{1,18})", name))]


def list_folder(root: Path, notes: Notes) -> Listing:
    listing = Listing(root)
    for files in _walk(root, notes):
        add_files(listing, files)
    logger.debug("%s holds %d scan files and %d markup files", root, len(listing.scans), len(listing.markup))
    return listing


def add_files(listing: Listing, files: list[Path]) -> None:
    """The files of one folder. An archive among them counts as a folder."""
    scans, archives = [], []
    for file in files:
        try:
            if file.suffix.lower() in MARKUP_SUFFIXES:
                listing.markup.append(file)
            elif (kind := format_of(file)) == ZIP:
                archives.append(_folders_in(file))
            elif kind:
                scans.append(file)
        except InputError as error:
            listing.unread.append((file, error))
    listing.scans += _without_olive_clippings(scans, listing.markup)
    for folder in chain(*archives):
        add_files(listing, folder)


def _folders_in(archive: Path) -> list[list[Path]]:
    if archive_of(archive):
        if archive.suffix.lower() not in ARCHIVE_SUFFIXES:  # most likely an office file
            return []
        raise InputError(f"{archive}: an archive within an archive is not read; unpack the outer one")
    files = [file for file in members(archive) if not any(map(is_stray, file.relative_to(archive).parts))]
    files.sort(key=lambda file: ([*map(natural_order, file.parent.parts)], natural_order(file.name)))
    return [list(own) for _, own in groupby(files, lambda file: file.parent)]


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


def _without_olive_clippings(scans: list[Path], markup: list[Path]) -> list[Path]:
    """Olive keeps a page at several sizes, and a picture of each block, in one folder."""
    if not scans or scans[0].parent.name != "Img":
        return scans
    folder = scans[0].parent.parent
    beside = [file for file in markup if file.parent == folder] if archive_of(folder) else folder.glob("*.xml")
    if sum(file.name.startswith("Pg") for file in beside) != 1:
        return scans
    pages = [scan for scan in scans if _OLIVE_PAGE.fullmatch(scan.stem)]
    return sorted(pages, key=lambda page: (int(page.stem.partition("_")[2] or 0), size_of(page)))[-1:]
