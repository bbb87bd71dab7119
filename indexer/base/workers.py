"""Processes for the heavy steps of a long run. Threads alone gain little, since a third of the work is Python.

`multiprocessing` would run a user's script again in each process, or else fork one that has threads.
"""

import os
import pickle
import subprocess
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from queue import LifoQueue
from typing import IO, Any, TypeVar, cast

from cachetools import LRUCache

from indexer.base.errors import WordspotError
from indexer.base.parallel import cores

Result = TypeVar("Result")
WORTH_STARTING = 30_000_000  # pixels in a run. A process takes two seconds to warm up
_FEW_CORES = 4  # with more, this process is kept busy by feeding the others
_MOST_SHARED = 8
_ONE_CORE = dict.fromkeys(("WORDSPOT_JOBS", "OPENBLAS_NUM_THREADS", "OPENCV_FOR_THREADS_NUM"), "1")


class Shared:
    """A large value that never changes. It is sent to each process once, and must not be sent back."""


class _Worker:
    def __init__(self) -> None:
        self._process = start_python(__name__, stdin=subprocess.PIPE, stdout=subprocess.PIPE)
        self._sent: LRUCache[int, Shared] = LRUCache(_MOST_SHARED)  # the process forgets in the same order

    def run(self, work: Callable[..., Result], arguments: tuple[Any, ...]) -> Result:
        requests, answers = cast(IO[bytes], self._process.stdin), cast(IO[bytes], self._process.stdout)
        try:
            _Sender(requests, self._sent).dump((work, arguments))
            requests.flush()
            result, error = pickle.load(answers)
        except (BrokenPipeError, EOFError, pickle.UnpicklingError) as cause:
            raise WordspotError(
                "a process that reads pages was stopped, perhaps for lack of memory; "
                "set WORDSPOT_JOBS to fewer cores, and run the command again to finish"
            ) from cause
        if error:
            raise error
        return cast(Result, result)

    def stop(self) -> None:
        with suppress(BrokenPipeError), self._process:
            self._process.kill()


class _Sender(pickle.Pickler):
    def __init__(self, file: IO[bytes], sent: LRUCache[int, Shared]) -> None:
        super().__init__(file, pickle.HIGHEST_PROTOCOL)
        self._sent = sent

    def persistent_id(self, value: Any) -> tuple[int, bytes] | None:
        if not isinstance(value, Shared):
            return None
        is_new, self._sent[id(value)] = id(value) not in self._sent, value
        return id(value), pickle.dumps(value) if is_new else b""


class _Receiver(pickle.Unpickler):
    def __init__(self, file: IO[bytes], received: LRUCache[int, Shared]) -> None:
        super().__init__(file)
        self._received = received

    def persistent_load(self, sent: tuple[int, bytes]) -> Shared:
        key, data = sent
        value = self._received[key] = pickle.loads(data) if data else self._received[key]
        return value


class _Here:
    def run(self, work: Callable[..., Result], arguments: tuple[Any, ...]) -> Result:
        return work(*arguments)


class _Pool:
    """A process starts when there is work for it, so a run that finds its pages unchanged starts none."""

    def __init__(self, pages: int) -> None:
        self.pages, self.is_worth_using = pages, False
        self._idle, self._started = LifoQueue[_Worker | _Here | None](), list[_Worker]()
        for _ in range(cores() - 1):
            self._idle.put(None)
        self._idle.put(_Here() if cores() <= _FEW_CORES else None)

    def run(self, work: Callable[..., Result], arguments: tuple[Any, ...]) -> Result:
        worker = self._idle.get()
        try:
            if not worker:
                self._started.append(worker := _Worker())
            return worker.run(work, arguments)
        finally:
            self._idle.put(worker)

    def stop(self) -> None:
        for worker in self._started:
            worker.stop()


_pool: ContextVar[_Pool | None] = ContextVar("pool", default=None)


@contextmanager
def workers_for(pages: int) -> Iterator[None]:
    """Within it, `in_worker` has a process for each core, once `note_page` has shown that the run repays that."""
    if _pool.get() or pages < 2:
        yield
        return
    token = _pool.set(pool := _Pool(pages))
    try:
        yield
    finally:
        _pool.reset(token)
        pool.stop()


def note_page(width: int, height: int) -> None:
    if (pool := _pool.get()) and pool.pages * width * height >= WORTH_STARTING:
        pool.is_worth_using = True


def in_worker(work: Callable[..., Result], *arguments: Any) -> Result:
    """`work` must be a function of a module, change none of its arguments, and use no store."""
    pool = _pool.get()
    return pool.run(work, arguments) if pool and pool.is_worth_using else work(*arguments)


def start_python(module: str, **streams: Any) -> subprocess.Popen[bytes]:
    """Call the module's `main` in a process that finds the same code as this one. Ctrl-C does not reach it."""
    command = [sys.executable, "-P", "-c", f"from {module} import main; main()"]
    environment = os.environ | _ONE_CORE | {"PYTHONPATH": os.pathsep.join(map(os.path.abspath, sys.path))}
    return subprocess.Popen(command, env=environment, start_new_session=True, **streams)


def main() -> None:
    """Work until the other end closes, as it also does when that process is killed."""
    answers, received = os.fdopen(os.dup(1), "wb"), LRUCache[int, Shared](_MOST_SHARED)
    os.dup2(2, 1)  # so that nothing which a library prints passes for an answer
    with suppress(EOFError, BrokenPipeError, pickle.UnpicklingError), answers:
        while True:
            work, arguments = _Receiver(sys.stdin.buffer, received).load()
            try:
                answer: tuple[Any, Exception | None] = work(*arguments), None
            except Exception as error:
                answer = None, error
            pickle.dump(answer, answers, pickle.HIGHEST_PROTOCOL)
            answers.flush()
