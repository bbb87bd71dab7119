"""Exports a collection. What is private goes into the file only together with the accounts."""

from dataclasses import asdict, dataclass, replace
from pathlib import Path

from indexer.base.progress import Progress, silent
from indexer.collection.collection import StoredCollection
from indexer.collection.line_history import LINE_HISTORY
from indexer.maintenance.export_file import Records
from indexer.maintenance.exporting import export_collection
from indexer.maintenance.upgrade.site import ids_for_export
from indexer.ocr.stored import FONT_LABELS
from indexer.store.protocol import Json
from search_app.accounts.site_store import SiteStore
from search_app.accounts.users import Accounts
from search_app.belongings.owners import with_owners
from search_app.lists.lists import LISTS
from search_app.lists.verdicts import VERDICTS
from search_app.saved.model import EVERYONE, SAVED, SavedSearch


@dataclass
class ExportReport:
    """The pages that were written, and what was left out."""

    pages: int = 0
    lists: int = 0
    searches: int = 0
    addresses: int = 0
    feeds: int = 0


def export_to(
    collection: StoredCollection, path: Path, with_accounts: bool, progress: Progress = silent
) -> ExportReport:
    collection.manifest()
    accounts, report = Accounts(SiteStore(collection.store)).records(), ExportReport()

    def prepare(records: Records) -> Records:
        records = with_owners(records, ids_for_export(accounts))
        return records if with_accounts else _public(records, report)

    report.pages = export_collection(collection, path, progress, accounts if with_accounts else {}, prepare)
    return report


def _public(records: Records, report: ExportReport) -> Records:
    kept: Records = []
    for kind, key, value in records:
        if kind == LISTS:
            report.lists += len({entry["list"] for entry in value["entries"]})
        elif kind == VERDICTS:
            continue
        elif kind == SAVED:
            search = SavedSearch.of(value)
            report.addresses += bool(search.email) + bool(search.invited)
            report.feeds += bool(search.feed_token)
            if search.is_personal:
                report.searches += 1
            else:
                kept.append((kind, key, asdict(_without_addresses(search))))
        elif kind == LINE_HISTORY:
            kept.append((kind, key, value | {"edits": [_credited(edit, "author") for edit in value["edits"]]}))
        else:
            kept.append((kind, key, _credited(value, "by") if kind == FONT_LABELS else value))
    return kept


def _credited(work: Json, field: str) -> Json:
    """A correction or a label keeps its author's name, but not as an e-mail address."""
    return work | {field: work.get(field, "").partition("@")[0]}


def _without_addresses(search: SavedSearch) -> SavedSearch:
    """Who may read it, and who has, is private too."""
    readers = [reader for reader in search.shared_with if reader == EVERYONE]
    search = replace(search, email="", invited={}, site="", stop_token="", feed_token="")
    return replace(search, shared_with=readers, seen={})
