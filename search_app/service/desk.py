"""Work that is too long for a request: uploads and teaching, and bringing things up to date in the background."""

import logging
import re
from collections.abc import Callable, Sequence
from dataclasses import asdict
from typing import IO

from indexer.base.errors import StoreError, UsageError
from indexer.collection.about import About
from indexer.collection.collection import StoredCollection
from indexer.collection.lease import BusyError
from indexer.collection.settings import read_settings
from indexer.store.names import clean_name
from indexer.store.protocol import Store
from search_app.accounts.site_store import SiteStore
from search_app.jobs.founding import has_rival
from search_app.jobs.model import FONTS, INDEX, PROPOSE, REFRESH, TEACH, Job, Jobs, short_job
from search_app.jobs.runner import Runner
from search_app.jobs.uploads import METADATA, SCANS
from search_app.reports.wording import translatable
from search_app.service.catalogue import catalogue_of
from search_app.service.limits import MOST_SCAN_FILES, MOST_WAITING_JOBS

__all__ = ["FONTS", "PROPOSE", "BusyError", "Job"]
logger = logging.getLogger(__name__)
WAIT_SECONDS = 3  # that a request waits for saved searches to catch up; they go on without it
_LONGEST_FILE_NAME = 200  # bytes
Upload = tuple[str, IO[bytes]]  # a file's name as the browser sent it, and its content


class RefusedError(UsageError):
    """Its message has named blanks, so that it can be translated before they are filled."""

    def __init__(self, template: str, **blanks: object) -> None:
        super().__init__(template % blanks)
        self.template, self.blanks = template, blanks


class Desk:
    def __init__(self, store: Store, reaches: Callable[[str], bool], opened: Callable[[str], StoredCollection]) -> None:
        self._store, self._reaches, self._opened = store, reaches, opened
        self.jobs = Jobs(SiteStore(store))
        self.runner = Runner(store, self.jobs, reaches, opened)

    def long_jobs(self) -> list[Job]:
        """The uploads and teaching of the collections within reach, the latest first."""
        return [job for job in reversed(self.jobs.all()) if self._reaches(job.collection)]

    def queue(self) -> list[Job]:
        """Every job that waits or runs, in its turn."""
        return [job for job in self.jobs.unfinished() if self._reaches(job.collection)]

    def teaching(self, collection: str) -> list[Job]:
        return [job for job in self.long_jobs() if (job.kind, job.collection) == (TEACH, collection)]

    def upload(
        self,
        owner: str,
        into: str | About,
        scans: Sequence[Upload],
        metadata: Sequence[Upload],
        volume: str,
        language: str,
        date_order: str,
    ) -> Job:
        """Index scans into the collection of this name, or into a new one with this description."""
        is_new, about = isinstance(into, About), into if isinstance(into, About) else About()
        about.check()
        name = clean_name(into if isinstance(into, str) else about.title)
        if not self._reaches(name):
            raise RefusedError(translatable("this site shows only some collections; choose one of those"))
        if is_new and name in self._store.collections():
            raise RefusedError(translatable("there is already a collection of that title; choose it from the list"))
        volume, language = volume.strip().strip("/"), language.strip()
        read_settings(language)  # so that a wrong one is refused now
        options = {"prefix": volume and f"{volume}/", "language": language, "date_order": date_order}
        job = Job(kind=INDEX, collection=name, owner=owner, options=options | {"about": asdict(about)})
        if is_new and has_rival(job, self.jobs.all()):
            raise RefusedError(
                translatable("another upload is making a collection of that title; give another, or wait and choose it")
            )
        return self._start(job, _named_files(scans, metadata))

    def teach(self, owner: str, collection: str) -> Job:
        """Teach a collection from its corrections, unless that is already under way."""
        if not catalogue_of(self._opened(collection)).transcribed_pages:
            raise RefusedError(translatable("there is nothing to learn from yet; correct some lines first"))
        begun = next((job for job in self.teaching(collection) if not job.has_ended), None)
        return begun or self._start(Job(kind=TEACH, collection=collection, owner=owner), {})

    def request(self, kind: str, collection: str) -> None:
        self.runner.request([short_job(kind, collection)])

    def latest(self, kind: str, collection: str) -> Job:
        return self.jobs.latest(short_job(kind, collection))

    def refresh(self, searches: Sequence[tuple[str, str]], **options: str) -> None:
        """Find the new hits of saved searches, each given as its collection and its id.

        With `seen_by`, the hits so far do not count as new for that account.
        """
        try:
            jobs = [short_job(REFRESH, collection, search=search, **options) for collection, search in searches]
            self.runner.request(jobs, WAIT_SECONDS)
        except StoreError as error:  # a store that is read-only still shows the hits that it has
            logger.warning("Saved searches are not brought up to date: %s", error)

    def _start(self, job: Job, files: dict[str, IO[bytes]]) -> Job:
        if sum(not other.has_ended for other in self.jobs.all()) >= MOST_WAITING_JOBS:
            raise RefusedError(translatable("too many jobs are waiting; try again when some are done"))
        job = self.jobs.add(job, files)
        self.runner.wake()
        return job


def _named_files(scans: Sequence[Upload], metadata: Sequence[Upload]) -> dict[str, IO[bytes]]:
    if not (scans or metadata) or len(scans) > MOST_SCAN_FILES:
        message = translatable("choose from 1 to %(most)s files; pack more into a ZIP file")
        raise RefusedError(message, most=MOST_SCAN_FILES)
    files: dict[str, IO[bytes]] = {}
    for folder, uploads in ((SCANS, scans), (METADATA, metadata[:1])):
        for given, stream in uploads:
            name = re.sub(r"[\x00-\x1f\x7f:]", "_", re.split(r"[/\\]", given)[-1]).lstrip(".")
            if not 0 < len(name.encode()) <= _LONGEST_FILE_NAME or f"{folder}/{name}" in files:
                message = translatable("the file name %(name)s is too long or comes twice; rename it")
                raise RefusedError(message, name=name)
            files[f"{folder}/{name}"] = stream
    return files
