"""Runs the waiting jobs one after another, in a thread that lives only while there are any."""

import logging
import threading
import time
from collections.abc import Callable
from contextlib import suppress

from indexer.base.errors import StoreError, WordspotError
from indexer.collection.collection import Collection
from indexer.collection.lease import BusyError
from indexer.store.protocol import Json, Store
from search_app.jobs.model import INDEX, TEACH, Job, Jobs
from search_app.jobs.work import index_uploads, teach

logger = logging.getLogger(__name__)

MOST_ATTEMPTS = 3  # a job may be what kills the server, by taking all its memory
_PAUSE = 1.0  # seconds between reports of progress, and between looks at a job that cannot begin
_WORK = {INDEX: index_uploads, TEACH: teach}


class Runner:
    def __init__(self, store: Store, jobs: Jobs, serves: Callable[[str], bool]) -> None:
        self._store, self._jobs, self._serves = store, jobs, serves
        self._lock, self._is_running = threading.Lock(), False

    def wake(self) -> None:
        with self._lock:
            if not self._is_running and self._unfinished():
                self._is_running = True
                threading.Thread(target=self._run_all, daemon=True).start()

    def _unfinished(self) -> list[Job]:
        return [job for job in self._jobs.all() if not job.has_ended and self._serves(job.collection)]

    def _run_all(self) -> None:
        while True:
            with suppress(StoreError):  # the job is taken up again once its claim has lapsed
                with self._lock:
                    unfinished = self._unfinished()
                    self._is_running = bool(unfinished)
                if not unfinished:
                    return
                for job in filter(None, map(self._jobs.claim, unfinished)):
                    self._run(job)
            time.sleep(_PAUSE)

    def _run(self, job: Job) -> None:
        if job.attempts > MOST_ATTEMPTS:
            self._jobs.end(job, {}, "the server stopped each time that it ran this; try fewer or smaller files")
            return
        logger.info("Running job %s in collection %s", job.id, job.collection)
        try:
            self._jobs.end(job, self._work(job))
        except BusyError:
            self._jobs.postpone(job)
        except StoreError:
            raise
        except WordspotError as error:
            self._jobs.end(job, {}, str(error))
        except Exception:  # nothing above this thread would report it
            logger.exception("Job %s failed", job.id)
            self._jobs.end(job, {}, "the work failed; tell whoever runs the site, who will find the cause in its log")

    def _work(self, job: Job) -> Json:
        """Progress is written by the clock, since that also renews the claim."""
        progress: Json = {}
        ended = threading.Event()

        def keep_reporting() -> None:
            while not ended.wait(_PAUSE):
                with suppress(StoreError):
                    self._jobs.advance(job, dict(progress))

        def note(stage: str, done: int, total: int) -> None:
            progress.update(stage=stage, done=done, total=total)

        reporter = threading.Thread(target=keep_reporting, daemon=True)
        reporter.start()
        try:
            return _WORK[job.kind](self._jobs, job, Collection(self._store, job.collection), note)
        finally:
            ended.set()
            reporter.join()
