import os
import signal
from contextlib import contextmanager
from dataclasses import dataclass

import pytest

from indexer.base import workers
from indexer.base.errors import InputError, WordspotError
from indexer.base.parallel import in_parallel
from indexer.base.workers import Shared, in_worker, note_page, workers_for


@dataclass
class Counter(Shared):
    name: int
    uses: int = 0


def used(counter):
    counter.uses += 1
    return counter.name, counter.uses


def refuse():
    print("noise that is no answer", flush=True)
    raise InputError("this file is no scan")


def die():
    os.kill(os.getpid(), signal.SIGKILL)


@pytest.fixture(autouse=True)
def _many_cores(monkeypatch):
    monkeypatch.setenv("WORDSPOT_JOBS", "5")


@contextmanager
def long_run():
    with workers_for(100):
        note_page(2000, 3000)
        yield


def test_only_a_long_run_has_processes_and_they_end_with_it():
    with workers_for(2):
        note_page(2000, 3000)
        assert in_worker(os.getpid) == os.getpid()
    with long_run():
        others = set(in_parallel(lambda _: in_worker(os.getpid), range(2)))
    assert 1 <= len(others) <= 2 and os.getpid() not in others
    for process in others:
        with pytest.raises(ProcessLookupError):
            os.kill(process, 0)


def test_a_shared_value_is_sent_once_and_again_when_it_was_forgotten():
    counters = [Counter(name) for name in range(workers._MOST_SHARED + 1)]
    with long_run():
        assert [in_worker(used, counters[0]) for _ in range(2)] == [(0, 1), (0, 2)]
        assert [in_worker(used, counter) for counter in counters[1:]] == [(own.name, 1) for own in counters[1:]]
        assert [in_worker(used, counter) for counter in (counters[0], counters[-1])] == [(0, 1), (counters[-1].name, 2)]


def test_an_error_comes_back_and_a_killed_process_is_named():
    with long_run():
        with pytest.raises(InputError, match="no scan"):
            in_worker(refuse)
        assert in_worker(abs, -1) == 1
        with pytest.raises(WordspotError, match="WORDSPOT_JOBS"):
            in_worker(die)
