"""What becomes of each page that a run is given."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import TypeVar

from indexer.base.errors import InputError, MissingPartError
from indexer.base.progress import Progress
from indexer.collection.collection import StoredCollection
from indexer.entries.model import PageEntries, PageRecord
from indexer.formats.page import PageSource, Skipped
from indexer.layout.judging import Judge
from indexer.pipeline.committing import Described, Read
from indexer.pipeline.preparation import OtherPageError, prepare_page
from indexer.pipeline.revisions import Prepared

Item = TypeVar("Item")


@dataclass
class Outcome:
    source: PageSource
    stored: PageRecord | None = None
    prepared: Prepared | None = None
    read: Read | None = None
    described: Described | None = None
    skipped: Skipped | None = None
    restamped: PageRecord | None = None  # the record of a page that is unchanged, though its files were touched
    is_taken: bool = False  # another page has its id

    @property
    def page(self) -> PageRecord | None:
        return self.read.page if self.read else self.stored

    @property
    def entries(self) -> PageEntries | None:
        return self.described.entries if self.described else None


def prepare(
    collection: StoredCollection,
    source: PageSource,
    stored: PageRecord | None,
    language: str,
    judge: Judge,
    again: bool = False,
) -> Outcome:
    try:
        prepared = prepare_page(collection, source, stored, language, judge, again)
    except InputError as error:
        is_taken = isinstance(error, OtherPageError)
        return Outcome(source, stored, skipped=Skipped(source.origin, str(error)), is_taken=is_taken)
    except MissingPartError:
        reason = f"{source.origin}: page {source.id} is damaged in the store; remove it and index it again"
        return Outcome(source, stored, skipped=Skipped(source.origin, reason))
    if isinstance(prepared, Prepared):
        return Outcome(source, stored, prepared)
    return Outcome(source, stored, restamped=None if prepared == stored else prepared)


def counted(items: Iterable[Item], total: int, progress: Progress, stage: str = "Indexing") -> Iterator[Item]:
    progress(stage, 0, total)
    for done, item in enumerate(items, 1):
        progress(stage, done, total)
        yield item
