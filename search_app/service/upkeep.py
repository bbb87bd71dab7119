"""Makes and keeps a collection, which need not exist yet. The library offers these methods as they are."""

import os
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Self

from indexer.base.errors import UsageError
from indexer.base.progress import Progress, silent
from indexer.collection.articles import in_order
from indexer.collection.bin import Bin
from indexer.collection.collection import StoredCollection
from indexer.collection.legibility import poor_reading_advice
from indexer.collection.overview import Overview
from indexer.collection.settings import OPTIONAL_METHODS, read_settings, suited_to
from indexer.formats.catalogues.languages import shared_language
from indexer.formats.page import Skipped
from indexer.maintenance.adapt_report import AdaptReport
from indexer.maintenance.adapting import adapt, undo_adapting
from indexer.maintenance.describing_pages import describe_pages
from indexer.maintenance.removal import remove_collection, remove_pages, remove_transcripts
from indexer.maintenance.restoring import RestoreReport, restore
from indexer.maintenance.upgrade.former_ids import under_former_ids
from indexer.maintenance.upgrade.networks import better_model_ships
from indexer.maintenance.upgrade.opening import make_usable
from indexer.maintenance.upgrade.undoing import undo_upgrade
from indexer.maintenance.upgrade.upgrading import upgrade
from indexer.pipeline.indexing import IndexReport, index_pages
from indexer.pipeline.parts import Part
from indexer.pipeline.rebuilding import refit
from indexer.pipeline.sources.discovery import discover
from indexer.store.listing import document_id
from indexer.store.location import open_store
from search_app.service.limits import DEFAULT_COLLECTION
from search_app.service.service import Service

__all__ = ["AdaptReport", "IndexReport", "RestoreReport", "Skipped"]
AnyPath = str | os.PathLike[str]


@dataclass(frozen=True)
class Status:
    name: str
    pages: int
    words: int  # an estimate, since candidates overlap
    pages_without_lines: int
    scripts: dict[str, int]  # pages in each
    languages: list[str]
    methods: list[str]
    adapted: bool
    poorly_read_pages: int = 0  # those in which the network has little confidence
    reads_poorly: bool = False  # so many that typed search will be poor
    better_model_ships: bool = False  # `refit(model="shipped")` moves to it
    transcribed_pages: int = 0

    @property
    def advice(self) -> str:
        """What to do if the network reads the collection poorly."""
        return poor_reading_advice(self.name, self.poorly_read_pages, self.pages) if self.reads_poorly else ""


@dataclass(frozen=True)
class PageInfo:
    id: str
    width: int
    height: int
    words: int
    source: str
    metadata: dict[str, str]
    document: str = ""  # as the filter `documents` takes it


@dataclass(frozen=True)
class RemovalInfo:
    number: int
    kind: str  # pages, transcripts, network or collection
    pages: int
    time: str
    kept_until: str
    replaced: bool  # something newer took its place, so it comes back only by its number


class Upkeep:
    def __init__(self, name: str = DEFAULT_COLLECTION, *, store: AnyPath | None = None) -> None:
        opened = open_store(store)
        self._stored, self._service = StoredCollection(opened, name), Service(opened)
        self._name = self._stored.name

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *error: object) -> None:
        self.close()

    def close(self) -> None:
        self._service.close()

    def index(
        self,
        *paths: AnyPath,
        boxes: AnyPath | None = None,
        ocr: AnyPath | None = None,
        metadata: AnyPath | None = None,
        articles: AnyPath | None = None,
        encoding: str = "",
        date_order: str = "",
        prefix: str = "",
        language: str = "",
        words: AnyPath | None = None,
        model: AnyPath | None = None,
        methods: Sequence[str] = (),
        part: str = "1/1",
        again: bool = False,
        adapt: bool = True,
        shards: int | None = None,
        replicas: int | None = None,
        images: AnyPath | None = None,
        progress: Progress = silent,
    ) -> IndexReport:
        """Add or update the pages in these files, folders and IIIF manifests. With `again`, unchanged ones too.

        Where that helps, the network first learns the collection's hand, unless `adapt` is false.
        With no paths, `metadata` describes the pages that are already indexed.
        """
        share, settings = Part.parse(part), read_settings(language, words, model, methods, shards, replicas, images)
        boxes, ocr, metadata, articles = (Path(path) if path else None for path in (boxes, ocr, metadata, articles))
        if not paths:
            if not metadata or boxes or ocr or articles:
                raise UsageError("name the scans to index, or give --metadata alone for pages that are indexed")
            return describe_pages(self._upgraded(progress), metadata, prefix, encoding, date_order)
        found = discover(
            paths,
            boxes,
            prefix,
            ocr=ocr,
            metadata=metadata,
            articles=articles,
            encoding=encoding,
            date_order=date_order,
        )
        if not language and not self._stored.find_manifest():
            settings = replace(settings, language=shared_language(found.pages))
        pages = under_former_ids(self._upgraded(progress), found.pages, prefix, found.warn)
        report = index_pages(self._stored, pages, replace(settings, adapt=adapt), progress, share, again)
        self._service.follow_replicas(replicas)
        report.skipped[:0], report.warnings[:0] = found.skipped, found.warnings
        return report

    def status(self, *, progress: Progress = silent) -> Status:
        snapshot = self._upgraded(progress).snapshot()
        manifest, overview = snapshot.manifest, Overview(snapshot)
        return Status(
            name=manifest.name,
            pages=overview.total.pages,
            words=overview.total.words,
            pages_without_lines=overview.pages_without_lines,
            scripts=overview.scripts,
            languages=snapshot.models.languages,
            methods=["fused", "visterms", *(layer for layer in manifest.layers if layer in OPTIONAL_METHODS)],
            adapted=bool(manifest.before_adapting),
            poorly_read_pages=overview.poorly_read_pages,
            reads_poorly=overview.reads_poorly,
            better_model_ships=better_model_ships(snapshot),
            transcribed_pages=overview.transcribed_pages,
        )

    def upgrade(self, *, progress: Progress = silent) -> None:
        """Bring a collection of an earlier format up to date now, and not when it is first used."""
        upgrade(self._stored, progress)

    def undo_upgrade(self) -> None:
        """Go back to the earlier format. It fails if the collection was written to after its upgrade."""
        undo_upgrade(self._stored)

    def pages(self) -> Iterator[PageInfo]:
        for page in in_order(self._stored.snapshot().generation.pages()):
            yield PageInfo(page.id, page.width, page.height, page.words, page.source, page.metadata, document_id(page))

    def refit(
        self,
        *,
        language: str = "",
        words: AnyPath | None = None,
        model: AnyPath | None = None,
        methods: Sequence[str] = (),
        shards: int | None = None,
        replicas: int | None = None,
        images: AnyPath | None = None,
        part: str = "1/1",
        purge: bool = False,
        progress: Progress = silent,
        warn: Callable[[str], None] = lambda warning: None,
    ) -> bool:
        """Fit the models to the collection as it is now, and reindex it. Returns False while other parts remain."""
        share, settings = Part.parse(part), read_settings(language, words, model, methods, shards, replicas, images)
        is_done = refit(self._upgraded(progress), suited_to(self._stored.store, settings, warn), progress, share, purge)
        self._service.follow_replicas(replicas)
        return is_done

    def adapt(
        self,
        *,
        transcripts: AnyPath | None = None,
        language: str = "",
        words: AnyPath | None = None,
        progress: Progress = silent,
    ) -> AdaptReport:
        """Teach the network this collection's writing, from any transcripts too, and reindex it."""
        return adapt(
            self._upgraded(progress),
            read_settings(language, words),
            Path(transcripts) if transcripts else None,
            progress,
        )

    def undo_adapt(self, *, progress: Progress = silent) -> None:
        """Go back to the models from before the first `adapt`. The transcripts stay."""
        undo_adapting(self._upgraded(progress), progress)

    def remove(self, *pages: str, purge: bool = False) -> int:
        """Remove these pages, or none if one of them does not exist. Returns how many.

        Unless they are purged, `restore` brings them back within 30 days. So it is with transcripts and collections.
        """
        return remove_pages(self._upgraded(), pages, purge)

    def remove_transcripts(self, *pages: str, purge: bool = False) -> int:
        """Remove the transcripts and corrections of these pages, or of all if none is named. Returns how many."""
        return remove_transcripts(self._upgraded(), pages or None, purge)

    def drop(self, *, purge: bool = False) -> int:
        """Remove the whole collection. Returns how many pages it had."""
        return remove_collection(self._stored, purge)

    def removals(self) -> list[RemovalInfo]:
        """What `restore` can bring back, the latest first."""
        return [
            RemovalInfo(
                number,
                removal.kind,
                removal.pages,
                removal.time,
                removal.until.date().isoformat(),
                not removal.was_asked,
            )
            for number, removal in enumerate(Bin(self._stored).removals(), 1)
        ]

    def restore(self, number: int | None = None, *, progress: Progress = silent) -> RestoreReport:
        """Bring back what was last removed, or the one of `removals` that has this number."""
        return restore(self._upgraded(progress), number, progress)

    def _upgraded(self, progress: Progress = silent) -> StoredCollection:
        make_usable(self._stored, progress)
        return self._stored
