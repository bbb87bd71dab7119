"""The workbench's files: OCR to triage, and the cleaned files, overlays and reports that come of it."""

import os
import re
from collections.abc import Iterable, Sequence
from dataclasses import astuple
from itertools import groupby
from pathlib import Path
from typing import TYPE_CHECKING

from indexer.base.errors import InputError
from indexer.base.files import write_atomically
from indexer.formats.ocr.companion import Notes
from indexer.formats.ocr.dialects import OCR_KINDS, kind_of, read_ocr
from indexer.formats.ocr.rewriting import page_document, remove_text, set_text
from indexer.ocr.triage.labels import Verdict
from indexer.pipeline.sources.listing import list_folder
from search_app.reports.spreadsheets import spreadsheet

if TYPE_CHECKING:
    from indexer.ocr.fonts.labels import PageFont

# PAGE and PDF files say when they were made. A file that differs only in that is the same.
_TIMES = re.compile(rb"<(Created|LastChange)>[^<]*|/CreationDate \([^)]*|/ID \[[^]]*")


def find_ocr(paths: Sequence[Path], notes: Notes) -> dict[Path, Path]:
    """Each file with its path below the folder given. Files of one name are told apart by their folders."""
    found: dict[Path, Path] = {}
    for path in paths:
        if not path.is_dir():
            found[path] = Path(path.name)
            continue
        files = [file for file in list_folder(path, notes).markup if kind_of(file) in OCR_KINDS]
        if files:
            found |= {file: file.relative_to(path) for file in files}
        else:
            notes.skip(path, InputError(f"{path}: holds no hOCR, ALTO or PAGE files; check the path"))
    if len(set(found.values())) < len(found):
        whole = {file: Path(os.path.abspath(file)) for file in found}  # noqa: PTH100, as links keep their names
        root = os.path.commonpath([file.parent for file in whole.values()])
        return {file: whole[file].relative_to(root) for file in found}
    return found


def remove_noise(verdict: Verdict) -> None:
    """Remove the noise words from the file's XML tree. A line without word elements keeps the rest of its text."""
    for element, own in groupby(zip(verdict.words, verdict.is_noise, strict=True), lambda pair: pair[0].element):
        labelled = list(own)
        old = " ".join(word.text for word, _ in labelled)
        kept = [word.text for word, is_noise in labelled if not is_noise]
        if not kept:
            remove_text(element, old)
        elif len(kept) < len(labelled):
            set_text(element, old, " ".join(kept))


def page_path(folder: Path, page: str, suffix: str) -> Path:
    """A page's file, which stays below the folder even if the page's id has parts such as `..`."""
    parts = ["_" if part in ("", ".", "..") else part for part in page.replace("\\", "_").split("/")]
    return folder.joinpath(*parts[:-1], parts[-1] + suffix)


def holds_ocr(path: Path, document: bytes) -> bool:
    """Whether this is the file from which a page's OCR was indexed, or a copy of it."""
    try:
        return path.is_file() and page_document(read_ocr(path).pages[0]) == document
    except InputError:
        return False


def write_file(path: Path, data: bytes, overwrite: bool = True) -> None:
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        is_taken = not overwrite and path.exists() and _TIMES.sub(b"", path.read_bytes()) != _TIMES.sub(b"", data)
    except OSError as error:
        raise InputError(f"{path}: cannot write it ({error.strerror}); choose another place") from error
    if is_taken:
        raise InputError(f"{path}: is already there; choose another folder, or give --overwrite")
    write_atomically(path, data)


def fonts_table(fonts: Iterable["PageFont"]) -> bytes:
    return spreadsheet("page label source probability", map(astuple, fonts))
