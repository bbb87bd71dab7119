"""kill -9 at random moments of `index`, `refit` and `adapt`, each followed by a check and a rerun.

python benchmarks/crashes.py --store http://127.0.0.1:9200
"""

import argparse
import random
import tempfile
import time
import uuid
from collections import Counter
from contextlib import closing
from pathlib import Path

from faults import FaultError, State, checked_state, started
from generated import write_pages
from measuring import kind_of, wordspot

from indexer.collection.collection import Collection
from indexer.collection.settings import Settings
from indexer.maintenance.export_file import Export
from indexer.maintenance.importing import import_collection
from indexer.store.location import open_store

COMMANDS = ("index", "index", "refit", "refit", "adapt")  # in turn; `adapt` takes by far the longest
PAGES, WORDS_A_PAGE = 70, 20  # three batches
ADAPTED_PAGES = 7


class Scene:
    """One command, and the collection that it starts from."""

    def __init__(self, command: str, pages: list[Path], store: str, work: Path) -> None:
        self._store, self._name = store, f"crashes {uuid.uuid4().hex[:8]}"
        self._start = work / f"{command}.zip"
        where = "--store", store, "--collection", self._name
        self.arguments = command, *(pages if command == "index" else ()), *where
        if command != "index":  # in two steps, so that a refit has another sample, and changes the hits
            own = pages[:ADAPTED_PAGES] if command == "adapt" else pages
            wordspot("index", *own[: len(own) // 2], *where)
            wordspot("index", *own, *where)
            wordspot("export", self._start, *where)
        self.reset()
        self.before = self.state()
        self.seconds = wordspot(*self.arguments).seconds
        self.unbroken = self.state()

    def state(self) -> State | None:
        return checked_state(self._store, self._name)

    def reset(self, start_again: bool = True) -> None:
        with closing(open_store(self._store)) as store:
            collection = Collection(store, self._name)
            collection.storage.drop()
            if start_again and self._start.exists():
                with Export(self._start) as export:
                    import_collection(collection, export, Settings())

    def _killed_at(self, moment: float) -> bool:
        """False if the run had ended by then."""
        self.reset()
        with started(*self.arguments) as run:
            time.sleep(moment * self.seconds)
            return run.poll() is None

    def kill_and_rerun(self, moment: float) -> str:
        """Returns how far the killed run had come."""
        while not self._killed_at(moment):
            self.seconds *= 0.95 * moment
        found = self.state()
        if self.before and found not in (self.before, self.unbroken):
            raise FaultError(f"a kill at {moment:.3f} of {self.arguments[0]} left neither the old hits nor the new")
        wordspot(*self.arguments)
        if self.state() != self.unbroken:
            raise FaultError(f"the rerun after a kill at {moment:.3f} of {self.arguments[0]} differs")
        return "unchanged" if found == self.before else "finished" if found == self.unbroken else "in part"


def main(store: str | None, kills: int, seed: int) -> None:
    rng, outcomes = random.Random(seed), Counter[tuple[str, str]]()
    with tempfile.TemporaryDirectory() as scratch:
        work, store = Path(scratch), store or f"{scratch}/store"
        pages = write_pages(work / "pages", PAGES, words=WORDS_A_PAGE)
        scenes = {command: Scene(command, pages, store, work) for command in dict.fromkeys(COMMANDS)}
        for number in range(kills):
            command = COMMANDS[number % len(COMMANDS)]
            # Most writing is done late in a run, so late moments are likelier.
            outcomes[command, scenes[command].kill_and_rerun(rng.random() ** 0.5)] += 1
        for scene in scenes.values():
            scene.reset(start_again=False)
    print(f"{kind_of(store)}: after each of {kills} kills every page was whole, and a rerun gave the unbroken hits")
    for (command, outcome), count in sorted(outcomes.items()):
        print(f"  {command}: {count} left the collection {outcome}")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--store", metavar="URL", help="a server. Default: a temporary embedded store")
    parser.add_argument("--kills", type=int, default=50)
    parser.add_argument("--seed", type=int, default=0)
    main(**vars(parser.parse_args()))
