"""Finds the pages in the files and folders that a user names."""

import hashlib
import os
import unicodedata
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path

from indexer.errors import InputError
from indexer.formats.images import IMAGE_SUFFIXES, read_image
from indexer.formats.page import Markup, PageSource, Skipped
from indexer.formats.tables import read_boxes
from indexer.geometry import Box


@dataclass
class Discovery:
    pages: list[PageSource] = field(default_factory=list)
    skipped: list[Skipped] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)


def discover(paths: Sequence[str | os.PathLike[str]], boxes: Path | None = None, prefix: str = "") -> Discovery:
    found, origins = Discovery(), dict[str, Path]()
    given = read_boxes(boxes) if boxes else {}
    for name, file in (entry for path in paths for entry in _images(Path(path))):
        page_id = prefix + name
        if page_id not in origins:
            origins[page_id] = file
            markup = partial(_markup, given.get(page_id, given.get(name)))
            found.pages.append(
                PageSource(page_id, str(file), partial(_digest, file), partial(read_image, file), markup)
            )
        elif origins[page_id] != file:
            reason = f"{file}: page {page_id} is already {origins[page_id]}; rename one, or index the folder above both"
            found.skipped.append(Skipped(str(file), reason))
    if not found.pages:
        raise InputError(f"{', '.join(map(str, paths))}: no images found; give a folder of JPEG, PNG or TIFF scans")
    if boxes and (unmatched := [page for page in given if page not in origins and prefix + page not in origins]):
        found.warnings.append(f"{boxes}: no image for {len(unmatched)} of its pages, such as {unmatched[0]}")
    return found


def _images(path: Path) -> Iterator[tuple[str, Path]]:
    if not path.exists():
        raise InputError(f"{path}: no such file or folder; check the path")
    root = path if path.is_dir() else path.parent
    for file in sorted(path.rglob("*")) if path.is_dir() else [path]:
        relative = file.relative_to(root)
        hidden = any(part.startswith(".") for part in relative.parts)
        if file == path or (file.suffix.lower() in IMAGE_SUFFIXES and not hidden and file.is_file()):
            yield unicodedata.normalize("NFC", relative.with_suffix("").as_posix()), file.resolve()


def _markup(boxes: list[Box] | None, width: int, height: int) -> Markup:
    return Markup(boxes)


def _digest(file: Path) -> str:
    try:
        with file.open("rb") as stream:
            return hashlib.file_digest(stream, "sha256").hexdigest()[:32]
    except OSError as error:
        raise InputError(f"{file}: {error.strerror}; check its permissions") from error
