"""Gathers the scans in the files, folders and manifests that a user names, each with its companions."""

import os
from collections import defaultdict
from collections.abc import Callable, Sequence
from functools import cache
from pathlib import Path

from indexer.base.errors import InputError
from indexer.formats.archives import ARCHIVE_SUFFIXES, is_stray, members
from indexer.formats.catalogues.iiif import read_manifests
from indexer.formats.catalogues.iiif_names import ManifestNames
from indexer.formats.catalogues.mets import read_mets
from indexer.formats.catalogues.pairing import Pairing, name_key
from indexer.formats.fetching import is_url, without_password
from indexer.formats.ocr.companion import Notes
from indexer.formats.ocr.dialects import MARKUP_SUFFIXES, kind_of
from indexer.formats.scans.scan_files import Scan, scans_in
from indexer.formats.scans.signatures import SCAN_SUFFIXES, ZIP, format_of
from indexer.formats.tables import TABLE_SUFFIXES
from indexer.pipeline.sources.copies import best_of, kept, mark_renditions, mark_repeated_files
from indexer.pipeline.sources.listing import Listing, add_files, list_folder

MANIFEST_SUFFIXES = (".json", ".jsonld")
_NOT_SCANS = (".txt", ".md", ".md5", *TABLE_SUFFIXES)  # a shell's * brings them along


def gather(
    paths: Sequence[str | os.PathLike[str]],
    ocr: Path | None,
    notes: Notes,
    rows_of: Callable[[list[Scan]], dict[str, set[str]]] = lambda scans: {},
) -> list[Scan]:
    """`rows_of` tells which rows of the user's tables mean each scan's name."""
    places = [os.fspath(path) for path in paths]
    for place in [*places, *([str(ocr)] if ocr else [])]:
        if not is_url(place) and not Path(place).exists():
            raise InputError(f"{place}: no such file or folder; check the path")
    manifests = [place for place in places if is_manifest(place)]
    listings = _listings([Path(place) for place in places if not is_manifest(place)], notes)
    taken: dict[str, Scan] = {}
    groups = [_scans(listing, notes) for listing in listings]
    files = [scan for scans in groups for scan in scans]
    rows = rows_of(files)
    mark_renditions(files, rows)
    _unique(kept(files), taken, notes)
    names = ManifestNames()
    for place in manifests:
        _unique(_canvases(place, notes, names), taken, notes)
    if not taken:
        return []
    chosen = _attach_chosen(ocr, list(taken.values()), notes) if ocr else set()
    standing = {own: scan for scan in kept(taken.values()) for own in (scan, *scan.copies)}
    for listing, found in zip(listings, groups, strict=True):
        scans = list(dict.fromkeys(standing[scan] for scan in found if scan in standing))
        if markup := [file for file in listing.markup if not (chosen and file.resolve() in chosen)]:
            _warn_of(Pairing(kept(scans), notes, best_of).attach(listing.root, markup), notes)
    mark_repeated_files(kept(taken.values()), rows)
    return kept(taken.values())


def is_manifest(place: str) -> bool:
    """Only a manifest that the user names counts, so that indexing a folder never uses the network."""
    return is_url(place) or (Path(place).suffix.lower() in MANIFEST_SUFFIXES and Path(place).is_file())


def _listings(paths: list[Path], notes: Notes) -> list[Listing]:
    listings: dict[tuple[Path, bool], Listing] = {}
    beside = cache(_markup_by_name)
    for path in paths:
        if path.is_dir():
            listings[path, True] = list_folder(path, notes)
        elif not is_stray(path.name) and path.suffix.lower() not in _NOT_SCANS:
            listing = listings.setdefault((path.parent, False), Listing(path.parent))
            if _is_archive(path):
                add_files(listing, [path])
            elif path.suffix.lower() not in MARKUP_SUFFIXES:
                listing.scans.append(path)
                listing.markup += beside(path.parent).get(name_key(path.name), [])
            else:
                listing.markup.append(path)
                listing.scans += _images_of_mets(path) if kind_of(path) == "mets" else []
    return list(listings.values())


def _is_archive(path: Path) -> bool:
    try:
        return format_of(path) == ZIP and bool(members(path))
    except InputError:  # it is named when it is read
        return path.suffix.lower() in ARCHIVE_SUFFIXES


def _markup_by_name(folder: Path) -> dict[str, list[Path]]:
    files = defaultdict(list)
    for file in sorted(folder.glob("*")):
        if file.suffix.lower() in MARKUP_SUFFIXES and not is_stray(file.name) and file.is_file():
            files[name_key(file.name)].append(file)
    return files


def _images_of_mets(path: Path) -> list[Path]:
    """The largest image of each page."""
    pages, _ = read_mets(path, path.parent, Notes())
    largest = [max(page.images, key=lambda image: image.stat().st_size) for page in pages if page.images]
    return [path.parent / i.relative_to(path.parent.resolve()) for i in largest if i.suffix.lower() in SCAN_SUFFIXES]


def _scans(listing: Listing, notes: Notes) -> list[Scan]:
    for file, refusal in listing.unread:
        notes.skip(file, refusal)
    scans = []
    for file in listing.scans:
        try:
            scans += scans_in(file, listing.root)
        except InputError as error:
            notes.skip(file, error)
    return scans


def _canvases(place: str, notes: Notes, names: ManifestNames) -> list[Scan]:
    try:
        canvases = read_manifests(place, notes, names)
    except InputError as error:
        notes.skip(without_password(place), error)
        return []
    for canvas in canvases:
        canvas.scan.companions.append((canvas.companion, {}))
    return [canvas.scan for canvas in canvases]


def _unique(scans: list[Scan], taken: dict[str, Scan], notes: Notes) -> None:
    for scan in scans:
        first = taken.setdefault(scan.name, scan)
        if first.origin != scan.origin:
            reason = f"page {scan.name} is already {first.origin}; rename one, or index the folder above both"
            notes.skip(scan.origin, InputError(f"{scan.origin}: {reason}"))


def _attach_chosen(ocr: Path, scans: list[Scan], notes: Notes) -> set[Path]:
    """OCR that the user chose comes before any that a manifest links."""
    listing = list_folder(ocr, notes) if ocr.is_dir() else Listing(ocr.parent, markup=[ocr])
    if ocr.is_file() and _is_archive(ocr):
        listing = Listing(ocr, markup=[file for file in members(ocr) if file.suffix.lower() in MARKUP_SUFFIXES])
    if not any(map(kind_of, listing.markup)):
        raise InputError(f"{ocr}: holds no hOCR, ALTO, PAGE, METS or Olive files; check the path")
    linked = {scan: scan.companions.pop() for scan in scans if scan.companions}
    _warn_of(Pairing(scans, notes, best_of).attach(listing.root, listing.markup), notes)
    bare = [scan.name for scan in kept(scans) if not scan.companions]
    if bare:
        notes.warn(f"{ocr}: has no OCR for {len(bare)} of the pages, such as {bare[0]}")
    for scan, companion in linked.items():
        scan.companions.append(companion)
    return {file.resolve() for file in listing.markup}


def _warn_of(unpaired: list[Path], notes: Notes) -> None:
    if unpaired:
        more = f" (and {len(unpaired) - 1} more)" if unpaired[1:] else ""
        notes.warn(f"{unpaired[0]}{more}: fits no one image; give it the name and folder of its page")
