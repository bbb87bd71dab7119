"""Work spread over threads. In a long run they hand their heavy steps on to `workers`."""

import os
from collections import deque
from collections.abc import Callable, Generator, Iterable
from concurrent.futures import Future, ThreadPoolExecutor
from contextvars import copy_context
from functools import cache
from typing import TypeVar

import cv2
from threadpoolctl import ThreadpoolController

Item = TypeVar("Item")
Result = TypeVar("Result")


def cores() -> int:
    """How many cores to use: `WORDSPOT_JOBS`, or all that the process may run on."""
    jobs = os.environ.get("WORDSPOT_JOBS", "")
    if jobs.isdecimal() and int(jobs):
        return int(jobs)
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def in_background(work: Callable[[], Result]) -> Future[Result]:
    pool = ThreadPoolExecutor(1)
    future = pool.submit(work)
    pool.shutdown(wait=False)
    return future


@cache
def _libraries() -> ThreadpoolController:
    """Finding them takes milliseconds. numpy's is loaded by now, and the others are hardly used in threads."""
    return ThreadpoolController()


def in_parallel(work: Callable[[Item], Result], items: Iterable[Item]) -> Generator[Result, None, None]:
    """Results in order. Only a few items are under way at once, so memory stays bounded."""
    pending: deque[Future[Result]] = deque()
    pool, opencv_threads = ThreadPoolExecutor(cores()), cv2.getNumThreads()
    cv2.setNumThreads(1)
    try:
        with _libraries().limit(limits=1):
            for item in items:
                pending.append(pool.submit(copy_context().run, work, item))
                if len(pending) > 2 * cores():
                    yield pending.popleft().result()
            while pending:
                yield pending.popleft().result()
    finally:
        pool.shutdown(cancel_futures=True)
        cv2.setNumThreads(opencv_threads)
