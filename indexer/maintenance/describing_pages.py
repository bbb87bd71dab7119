"""Gives stored pages the metadata of a table, without their scans."""

from dataclasses import replace
from pathlib import Path

from indexer.collection.articles import ARTICLE
from indexer.collection.collection import StoredCollection
from indexer.collection.lease import Lease
from indexer.entries.model import PageRecord
from indexer.formats.catalogues.page_tables import Details, TableReader, by_page
from indexer.formats.facets import overlaid
from indexer.formats.ocr.companion import filled
from indexer.maintenance.transcribing import write_revisions
from indexer.pipeline.indexing import IndexReport
from indexer.pipeline.revisions import Prepared, revised, with_metadata
from indexer.pipeline.sources.discovery import OF_THE_ISSUE, with_cells


def describe_pages(collection: StoredCollection, table: Path, prefix: str, encoding: str, order: str) -> IndexReport:
    report = IndexReport()
    rows = TableReader(encoding, order, report.warnings.append).metadata(table)
    with Lease(collection, "index", alone=False) as lease:
        pages = {page.id: page for page in collection.snapshot().generation.pages() if page.id.startswith(prefix)}
        names, given = {name.removeprefix(prefix): name for name in pages}, dict[str, Details]()
        for name, cells in by_page(table, rows, names, prefix, report.warnings.append, folders=True):
            article = filled(article=cells.get("article", "") and prefix + cells["article"])
            given[name] = with_cells(given.get(name, {}), cells | article)
        described = ((pages[name], _described(collection, pages[name], cells)) for name, cells in given.items())
        changed = [(old, new) for old, new in described if new.inputs != old.inputs]
        write_revisions(collection, ((old, _prepared(collection, old, new)) for old, new in changed), lease)
    return replace(report, replaced=len(changed), unchanged=len(given) - len(changed))


def _described(collection: StoredCollection, page: PageRecord, cells: Details) -> PageRecord:
    """An article that has a record of its own takes its date from there, so that changes too."""
    shared = {column: cells[column] for column in OF_THE_ISSUE if column in cells}
    for article in page.articles:
        own = shared | (filled(title=cells.get("title", "")) if article == cells.get("article") else {})
        if own and (record := collection.records.value(ARTICLE, article)) and overlaid(record, own) != record:
            collection.records.update(ARTICLE, article, lambda old, own=own: overlaid(old, own))  # type: ignore[misc]
    changed = with_metadata(page, overlaid(page.metadata, cells), page.language)
    return revised(replace(changed, stamps=page.stamps[:1]))


def _prepared(collection: StoredCollection, old: PageRecord, new: PageRecord) -> Prepared:
    is_moved = old.metadata.get("article") != new.metadata.get("article")
    return Prepared(new, collection.layout(old), collection.view(old), needs_blocks=is_moved and bool(old.blocks))
