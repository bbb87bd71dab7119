"""The queue: jobs as the site's part of the store keeps them, with the files that were uploaded for them.

A long job is an upload or teaching. A librarian starts it, and only librarians see its report.
A short job brings something up to date. It has one record, however often it is asked for.
"""

import hashlib
import json
import secrets
import time
from collections.abc import Callable, Iterator
from dataclasses import asdict, dataclass, field, replace
from functools import partial
from typing import IO, Any

from indexer.base.clock import now
from indexer.base.errors import NotFoundError
from indexer.collection.lease import RecordLease
from indexer.store.protocol import Json
from search_app.accounts.site_store import SiteStore

JOB = "job"  # the kind of the records
INDEX, TEACH = LONG_KINDS = ("index", "teach")
FONTS, PROPOSE, REFRESH = "fonts", "propose", "refresh"  # the font filter, corrections of OCR, and a saved search
WAITING, RUNNING, DONE, FAILED = "waiting", "running", "done", "failed"
KEPT_JOBS = 100  # of the long jobs that have ended, and as many short ones
_LONGEST_UPLOAD = 3600  # seconds from a job's creation until its record is stored
_PART = 4_000_000  # bytes of a file that are stored together


@dataclass(frozen=True, kw_only=True)
class Job:
    kind: str
    collection: str
    owner: str = ""
    id: str = field(default_factory=lambda: f"{time.time_ns():x}{secrets.token_hex(2)}")
    created: str = field(default_factory=now)
    queued: int = field(default_factory=time.time_ns)  # orders the queue
    options: Json = field(default_factory=dict)
    files: list[str] = field(default_factory=list)  # the names of those that were uploaded
    state: str = WAITING
    attempts: int = 0
    progress: Json = field(default_factory=dict)  # `stage`, `done` and `total`
    report: Json = field(default_factory=dict)
    problem: str = ""

    @property
    def has_ended(self) -> bool:
        return self.state in (DONE, FAILED)

    @property
    def is_long(self) -> bool:
        return self.kind in LONG_KINDS

    @property
    def lane(self) -> str:
        """A server runs one job of each lane at a time, so no short job waits for a long one."""
        if self.is_long:
            return "long"
        return self.kind if self.kind == REFRESH else f"{self.kind} {self.collection}"


def short_job(kind: str, collection: str, **options: str) -> Job:
    """The same work always has the same id."""
    digest = hashlib.sha256(json.dumps([kind, collection, options], sort_keys=True).encode())
    return Job(kind=kind, collection=collection, options=options, id=digest.hexdigest()[:24])


class Jobs:
    def __init__(self, site_store: SiteStore) -> None:
        self._site_store = site_store

    def all(self) -> list[Job]:
        """The long jobs, the oldest first."""
        return [job for job in self._every() if job.is_long]

    def get(self, job_id: str) -> Job:
        """A long job."""
        record = self._site_store.get(JOB, job_id)
        if not record or record["kind"] not in LONG_KINDS:
            raise NotFoundError("there is no such job, or it is no longer kept; choose one from the list")
        return Job(**record)

    def latest(self, job: Job) -> Job:
        """The job as it now stands. One that is not in the queue counts as done."""
        record = self._site_store.get(JOB, job.id)
        return Job(**record) if record else replace(job, state=DONE)

    def unfinished(self) -> list[Job]:
        """Both long and short jobs, the oldest first."""
        return [job for job in self._every() if not job.has_ended]

    def add(self, job: Job, files: dict[str, IO[bytes]]) -> Job:
        """Queue a long job. Its record comes last, so that it never runs with only some of its files."""
        storage, job = self._site_store.storage, replace(job, files=list(files))
        for number, stream in enumerate(files.values()):
            for part, data in enumerate(iter(partial(stream.read, _PART), b"")):
                storage.files.write({f"jobs/{job.id}/{number}/{part:05}": data})
        storage.records.put(JOB, job.id, asdict(job))
        return job

    def request(self, job: Job) -> None:
        """Queue a short job. If it is running, it runs again afterwards, to take in what has changed."""

        def requested(old: Json) -> Json:
            return old | {"state": WAITING, "attempts": 0} if old and not Job(**old).has_ended else asdict(job)

        self._site_store.update(JOB, job.id, requested)

    def read_file(self, job: Job, number: int) -> Iterator[bytes]:
        files = self._site_store.storage.files
        return (files.read(part) or b"" for part in sorted(files.names(f"jobs/{job.id}/{number}/")))

    def lease(self, job: Job) -> RecordLease:
        """Only its holder may call the next five methods."""
        return RecordLease(self._site_store.storage.records, job.id, f"job {job.id}", job.kind)

    def begin(self, job: Job) -> Job | None:
        """None if another server has ended it meanwhile."""
        return self._change(job, lambda latest: {"state": RUNNING, "attempts": latest.attempts + 1})

    def advance(self, job: Job, **progress: Any) -> None:
        self._change(job, lambda _: {"progress": progress})

    def set_options(self, job: Job, options: Json) -> None:
        self._change(job, lambda latest: {"options": latest.options | options})

    def postpone(self, job: Job) -> None:
        """This attempt does not count."""
        self._change(job, lambda _: {"state": WAITING, "attempts": job.attempts - 1})

    def end(self, job: Job, report: Json, problem: str = "") -> None:
        """A job that was asked for again while it ran goes on waiting."""
        outcome = {"state": FAILED if problem else DONE, "report": report, "problem": problem}
        self._change(job, lambda latest: outcome if latest.state == RUNNING else {})

    def tidy(self) -> None:
        """Delete old records, the files of jobs that have ended, and those of uploads that a stop cut off."""
        names, jobs = self._site_store.file_names("jobs/"), self._every()
        has_ended = {job.id: job.has_ended for job in jobs}

        def is_spare(job_id: str) -> bool:
            return has_ended.get(job_id, time.time() - int(job_id[:-4], 16) / 1e9 > _LONGEST_UPLOAD)

        if spare := [name for name in names if is_spare(name.split("/")[1])]:
            self._site_store.storage.files.delete(spare)
        for is_long in (True, False):
            for old in [job for job in jobs if job.has_ended and job.is_long == is_long][:-KEPT_JOBS]:
                self._site_store.storage.records.delete(JOB, old.id)

    def _every(self) -> list[Job]:
        return sorted((Job(**value) for _, value in self._site_store.scan(JOB)), key=lambda job: job.queued)

    def _change(self, job: Job, change: Callable[[Job], Json]) -> Job | None:
        """`change` gives the fields to set. Returns the job unless it has ended."""

        def changed(old: Json) -> Json | None:
            return old | change(Job(**old)) if old and not Job(**old).has_ended else None

        record = self._site_store.update(JOB, job.id, changed)
        return Job(**record) if record and not Job(**record).has_ended else None
