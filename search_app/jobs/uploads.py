"""Indexes what a librarian has uploaded: scans with their OCR, and any tables and transcripts among them."""

import os
from dataclasses import replace
from itertools import groupby
from pathlib import Path

from indexer.base.errors import InputError
from indexer.base.progress import Progress
from indexer.collection.collection import StoredCollection
from indexer.collection.originals import add_original, store_original
from indexer.collection.settings import read_settings
from indexer.formats.archives import files_under, open_file
from indexer.formats.catalogues.languages import shared_language
from indexer.formats.ocr.dialects import MARKUP_SUFFIXES, TEI, kind_of
from indexer.formats.page import PageSource
from indexer.formats.scans.scan_files import file_digest
from indexer.formats.scans.signatures import SCAN_SUFFIXES
from indexer.formats.tables import TABLE_SUFFIXES
from indexer.formats.transcripts.documents import OFFICE_SUFFIXES
from indexer.maintenance.describing_pages import describe_pages
from indexer.maintenance.transcribing import add_transcripts
from indexer.maintenance.upgrade.former_ids import under_former_ids
from indexer.maintenance.upgrade.upgrading import upgrade
from indexer.pipeline.indexing import IndexReport, index_pages
from indexer.pipeline.sources.discovery import Discovery, discover
from indexer.store.protocol import Json
from search_app.jobs import founding
from search_app.jobs.model import Job, Jobs
from search_app.jobs.scratch import unpacked

SCANS, METADATA = "scans", "metadata"  # the folders of a job's files
LISTED = 200  # files that are skipped, and warnings
_NAMED = 3  # files that are not used


def index_uploads(jobs: Jobs, job: Job, collection: StoredCollection, progress: Progress) -> Json:
    founding.found(jobs, job, collection)
    with unpacked(jobs, job) as folder:

        def plain(message: str) -> str:
            """Files are called as they were uploaded."""
            for part in (SCANS, METADATA):
                message = message.replace(f"{folder / part}{os.sep}", "").replace(str(folder / part), "the upload")
            return message

        try:
            report = _index(folder, job.options, collection, progress)
        except InputError as error:
            raise InputError(plain(str(error))) from error
    return report | {name: [plain(message) for message in report[name][:LISTED]] for name in ("skipped", "warnings")}


def _index(folder: Path, options: Json, collection: StoredCollection, progress: Progress) -> Json:
    files, table = list(files_under(folder / SCANS)), next((folder / METADATA).glob("*"), None)
    tables = [file for file in files if file.suffix.lower() in TABLE_SUFFIXES]
    transcripts = _transcripts_among([file for file in files if file not in tables])
    prefix, order, found, report = options["prefix"], options["date_order"], Discovery(), IndexReport()
    if collection.find_manifest():
        upgrade(collection, progress)
    if {*files} - {*tables, *transcripts} or not collection.find_manifest():
        found = discover([folder / SCANS], None, prefix, metadata=table, date_order=order, tables_within=tables)
        found.pages = under_former_ids(collection, found.pages, prefix, found.warn)
        report = _index_pages(found, options["language"], collection, progress)
    elif table or tables:
        report = describe_pages(collection, table or tables[0], prefix, "", order)
        tables = [] if table else tables[:1]
    if transcripts and collection.find_manifest():
        add_transcripts(collection, transcripts, prefix, found)
    known = {*tables, *transcripts, *(Path(file) for page in found.pages for file in (page.origin, *page.copies))}
    known |= {Path(entry.file) for entry in found.skipped}
    if unused := [f.name for f in files if f not in known and f.suffix.lower() not in MARKUP_SUFFIXES + SCAN_SUFFIXES]:
        more = f" and {len(unused) - _NAMED} more" * (len(unused) > _NAMED)
        found.warn(
            f"not used: {', '.join(unused[:_NAMED])}{more}; send transcripts as .docx, .odt or TEI, or .txt files alone"
        )
    return _as_json(found, report)


def _transcripts_among(files: list[Path]) -> list[Path]:
    """Plain text beside a scan is more often its OCR, so it counts only in an upload without scans."""
    marked = list(filter(_is_transcript, files))
    return files if all(file.suffix.lower() == ".txt" for file in {*files} - {*marked}) else marked


def _is_transcript(file: Path) -> bool:
    suffix = file.suffix.lower()
    return suffix in OFFICE_SUFFIXES or (suffix in MARKUP_SUFFIXES and kind_of(file) == TEI)


def _index_pages(found: Discovery, language: str, collection: StoredCollection, progress: Progress) -> IndexReport:
    settings = read_settings(language)
    if not collection.find_manifest() and not settings.language:
        settings = replace(settings, language=shared_language(found.pages))
    report = index_pages(collection, found.pages, settings, progress)
    _keep_originals(collection, found.pages)
    return report


def _as_json(found: Discovery, report: IndexReport) -> Json:
    taken = {page.origin for page in found.pages if page.id in report.taken}  # the command's remedies do not help here
    skipped = [entry.reason for entry in (*found.skipped, *report.skipped) if entry.file not in taken]
    skipped += [f"page {page} is already another page; name a volume for the new one" for page in report.taken]
    copies = [f"{', '.join(files)}: passed over as a copy of page {page}" for page, files in report.copies.items()]
    counts = {name: getattr(report, name) for name in ("added", "replaced", "unchanged", "words")}
    return counts | {
        "skipped": skipped,
        "skipped_files": len(skipped),
        "warnings": found.warnings + report.warnings + copies,
        "unreadable": report.unreadable[:LISTED],
    }


def _keep_originals(collection: StoredCollection, pages: list[PageSource]) -> None:
    """Store the files from which the collection now has a page."""
    stored = collection.snapshot().pages_by_id(page.id for page in pages) if collection.find_manifest() else {}
    indexed = (page for page in pages if page.id in stored and stored[page.id].inputs["image"] == page.digest())
    for path, own in groupby(indexed, lambda page: Path(page.origin)):
        with open_file(path) as file:
            original = store_original(collection, file_digest(path), path.name, file)
        for page in own:
            add_original(collection, page.id, original)
