"""What the benchmarks share: running the command, weighing a store, and printing a figure beside its baseline."""

import os
import subprocess
import sys
import time
from collections.abc import Callable, Sequence
from contextlib import closing
from pathlib import Path
from typing import NamedTuple

import numpy as np
from threadpoolctl import threadpool_limits

from indexer.collection.collection import StoredCollection
from indexer.store.location import open_store
from indexer.store.names import slug
from indexer.store.opensearch.client import Client

ROUNDS = 3
RELEASE = "4b7d595"  # of store format 2
WORDSPOT = [sys.executable, "-c", "from search_app.cli.main import main; main()"]


class Cost(NamedTuple):
    seconds: float
    megabytes: float  # the peak of resident memory, with any mapped files, in the largest of its processes
    processor_seconds: float


def wordspot(*arguments: object, source: Path | None = None, jobs: int = 0) -> Cost:
    """`source` is the folder of another release, to run in the place of the installed one."""
    began, command = time.perf_counter(), [*WORDSPOT, *map(str, arguments)]
    variables = os.environ | ({"WORDSPOT_JOBS": str(jobs)} if jobs else {})
    with subprocess.Popen(command, cwd=source, env=variables, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE) as run:
        said = run.stderr.read() if run.stderr else b""
        _, status, usage = os.wait4(run.pid, 0)
    if status:
        raise SystemExit(f"wordspot {arguments[0]} failed:\n{said.decode()[-2000:]}")
    return Cost(time.perf_counter() - began, usage.ru_maxrss / 1024, usage.ru_utime + usage.ru_stime)


def released_code(work: Path) -> Path:
    """A new folder with the first release, from the repository's history."""
    folder = work / RELEASE
    folder.mkdir()
    source = subprocess.run(["git", "archive", RELEASE], cwd=Path(__file__).parents[1], capture_output=True, check=True)
    subprocess.run(["tar", "-x"], cwd=folder, input=source.stdout, check=True)
    return folder


@threadpool_limits.wrap(1)  # as in the command and the site
def milliseconds(*groups: Sequence[Callable[[], object]]) -> list[list[float]]:
    """The median and 95th percentile of each group. They take turns, so that a slow spell hits them alike."""
    times: list[list[float]] = [[] for _ in groups]
    for number in range(2 * ROUNDS):
        for own, calls in zip(times, groups, strict=True):
            for call in calls:
                began = time.perf_counter()
                call()
                if number >= ROUNDS:  # the first half warms up
                    own.append(1000 * (time.perf_counter() - began))
    return [np.percentile(own, [50, 95]).tolist() for own in times]


def is_server(store: str) -> bool:
    return "://" in store


def kind_of(store: str) -> str:
    return "OpenSearch" if is_server(store) else "embedded"


def index_bytes(store: str, name: str) -> tuple[int, int, int]:
    """On disk, in one copy: the index, the viewing copies, and the models that a collection of any size has once."""
    with closing(open_store(store)) as opened:
        storage = StoredCollection(opened, name).storage
        with storage.long_retries():
            views, models = (
                sum(len(storage.files.read(file) or b"") for file in storage.files.names(prefix))
                for prefix in ("view/", "fitted/")
            )
    if is_server(store):
        client, indices = Client(store), f"/wordspot-{slug(name)}-*-index"
        client.request("POST", f"{indices}/_flush", long_retries=True)
        client.request("POST", f"{indices}/_refresh")
        whole = client.request("GET", f"{indices}/_stats/store")["_all"]["primaries"]["store"]["size_in_bytes"]
    else:
        whole = sum(path.stat().st_size for path in (Path(store) / slug(name)).rglob("*") if path.is_file())
    return whole - views - models, views, models


def merge_segments(server: str, name: str) -> None:
    """Only a merge frees the copy of each new document that the server keeps for its replicas."""
    client, words = Client(server), f"/wordspot-{slug(name)}-words"
    time.sleep(65)  # it lets go of them on a clock of 30 s
    client.request("POST", f"{words}/_flush", long_retries=True)
    client.request("POST", f"{words}/_forcemerge", max_num_segments="1", wait_for_completion="false")
    while client.request("GET", "/_tasks", actions="*forcemerge*")["nodes"]:
        time.sleep(1)
    client.refresh(words[1:])


def report(what: str, figure: float, unit: str, baseline: float | None = None, of: str = "") -> None:
    beside = f"{figure / baseline:6.3f} of {of}, {baseline:,.4g}" if baseline else ""
    print(f"{what:58} {figure:10,.{3 if figure < 100 else 0}f} {unit:3} {beside}".rstrip(), flush=True)
