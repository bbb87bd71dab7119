"""Finds the pages in the files and folders that a user names. Images and OCR are read only when asked for."""

import hashlib
import logging
import os
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from itertools import chain
from pathlib import Path

from indexer.base.errors import InputError
from indexer.base.geometry import Box
from indexer.formats.catalogues.page_tables import Details, TableReader, by_page
from indexer.formats.decoding import ignore_warning
from indexer.formats.facets import WORDING, overlaid
from indexer.formats.fetching import without_password
from indexer.formats.ocr.companion import Notes, filled
from indexer.formats.page import Markup, PageSource, Zone
from indexer.formats.scans.scan_files import Scan, file_stamp
from indexer.pipeline.sources.gathering import gather, is_manifest
from indexer.pipeline.sources.placing import read_companions, read_text_layer

logger = logging.getLogger(__name__)
OF_THE_ISSUE = ("date", WORDING, "publication")  # columns that a page's articles share with it


@dataclass
class Discovery(Notes):
    pages: list[PageSource] = field(default_factory=list)


@dataclass(slots=True)
class _Given:
    """What the tables say of a page."""

    boxes: list[Box] | None = None
    zones: list[Zone] | None = None
    metadata: Details = field(default_factory=dict)


def discover(
    paths: Sequence[str | os.PathLike[str]],
    boxes: Path | None = None,
    prefix: str = "",
    *,
    ocr: Path | None = None,
    metadata: Path | None = None,
    articles: Path | None = None,
    encoding: str = "",
    date_order: str = "",
    tables_within: Sequence[Path] = (),
) -> Discovery:
    """`tables_within` may be metadata of the scans in their own folders. `metadata` overrides them."""
    found = Discovery()
    tables = TableReader(encoding, date_order, found.warn)
    box_rows = tables.boxes(boxes) if boxes else {}
    zone_rows, details = tables.articles(articles) if articles else ({}, {})
    metadata_rows = tables.metadata(metadata) if metadata else {}
    within = {path: _metadata_if_any(path, tables) for path in tables_within}
    listed: list[Mapping[str, object]] = [box_rows, zone_rows, metadata_rows, *within.values()]
    scans = gather(paths, ocr, found, partial(_rows_of, listed, prefix))
    if not scans:
        if len(found.skipped) == 1 and is_manifest(str(paths[0])):
            raise InputError(found.skipped[0].reason)
        if not found.skipped:
            places = ", ".join(without_password(str(path)) for path in paths[:3])
            raise InputError(f"{places}: no images found; give scans, PDFs, a folder of them, or a IIIF manifest")

    given = {scan.name: _Given() for scan in scans}
    paired = partial(by_page, names=_names(scans), prefix=prefix, warn=found.warn)
    if boxes:
        for name, page_boxes in paired(boxes, box_rows):
            given[name].boxes = [*(given[name].boxes or []), *page_boxes]
    if articles:
        for name, zones in paired(articles, zone_rows):
            given[name].zones = [*(given[name].zones or []), *zones]
    described = [paired(p, rows, names=_names_near(p, scans), folders=True) for p, rows in within.items() if rows]
    for name, cells in chain(*described, paired(metadata, metadata_rows, folders=True) if metadata else []):
        given[name].metadata = with_cells(given[name].metadata, cells)
    found.pages = [_source(scan, given[scan.name], details, prefix, found) for scan in scans]
    logger.info("Found %d pages, and skipped %d files", len(found.pages), len(found.skipped))
    return found


def _metadata_if_any(path: Path, tables: TableReader) -> dict[str, Details]:
    try:
        return tables.metadata(path)
    except InputError as error:
        tables.warn(f"{error}. It was not used")
        return {}


def _rows_of(tables: Sequence[Mapping[str, object]], prefix: str, scans: list[Scan]) -> dict[str, set[str]]:
    rows, names = defaultdict[str, set[str]](set), {scan.name: scan.name for scan in scans}
    for keys in ({key: key for key in table} for table in tables):
        for name, row in by_page(Path(), keys, names, prefix, ignore_warning, folders=True):
            rows[name].add(row)
    return rows


def _names_near(table: Path, scans: Sequence[Scan]) -> dict[str, str]:
    """Those of the scans in the nearest folder above the table that has any."""
    for folder in table.resolve().parents:
        if near := [scan for scan in scans if Path(scan.origin).is_relative_to(folder)]:
            return _names(near)
    return {}


def _names(scans: Sequence[Scan]) -> dict[str, str]:
    copies = {copy.name: scan.name for scan in scans for copy in scan.copies}
    return copies | {scan.name: scan.name for scan in scans}


def _source(scan: Scan, given: _Given, details: Mapping[str, Details], prefix: str, notes: Notes) -> PageSource:
    metadata: Details = {}
    articles: dict[str, Details] = {}
    for companion, ids in reversed(scan.companions):
        metadata = overlaid(metadata, companion.metadata or {})
        articles |= {prefix + ids[name]: about for name, about in (companion.articles or {}).items()}
    metadata = with_cells(metadata, given.metadata)
    issue = filled(**{column: metadata.get(column, "") for column in OF_THE_ISSUE})
    if given.zones is None:
        articles = {name: overlaid(about, issue) for name, about in articles.items()}
    else:
        articles = {prefix + zone.article: overlaid(issue, details[zone.article]) for zone in given.zones}
    if metadata.get("article"):
        metadata["article"] = prefix + metadata["article"]
        articles.setdefault(metadata["article"], issue | filled(title=metadata.get("title", "")))
    markup = partial(_markup, scan, given, prefix, notes)
    return PageSource(
        id=prefix + scan.name,
        origin=scan.origin,
        digest=scan.digest,
        image=scan.image,
        markup=markup,
        metadata=metadata or None,
        articles=articles,
        stamps=partial(_stamps, scan, [given, prefix, metadata]),
        has_ocr=bool(scan.companions),
        text_layer=partial(read_text_layer, scan, notes),
        other_ids=[prefix + name for name in (scan.former_name, *(copy.name for copy in scan.copies)) if name],
        copies=[copy.origin for copy in scan.copies],
        manifest=scan.manifest,
    )


def _stamps(scan: Scan, given: object) -> list[str]:
    """An issue's METS or Olive files refer to others, so their own stamps do not tell whether it has changed."""
    image = file_stamp(scan.file) if scan.file else ""
    files = [companion.file for companion, _ in scan.companions if companion.articles is None]
    companions = [file_stamp(file) for file in files if isinstance(file, Path)]
    is_told = image and len(companions) == len(scan.companions) and all(companions)
    return [
        image,
        hashlib.sha256(repr([image, companions, given]).encode(errors="replace")).hexdigest()[:16] if is_told else "",
    ]


def with_cells(under: Details, cells: Details) -> Details:
    """Lay cells over other details. An empty cell replaces none, but is kept so that it clears the stored value."""
    return cells | overlaid(under, filled(**cells))


def _markup(scan: Scan, given: _Given, prefix: str, notes: Notes, width: int, height: int) -> Markup:
    read = read_companions(scan, width, height, notes)
    zones = given.zones or read.zones
    return replace(read, boxes=given.boxes, zones=zones and [Zone(zone.box, prefix + zone.article) for zone in zones])
