"""kill -9 at random moments of the commands that write, each followed by a check and a rerun.

python benchmarks/crashes.py --store http://127.0.0.1:9200
"""

import argparse
import random
import tempfile
from collections import Counter
from pathlib import Path

from generated import write_pages
from measuring import kind_of
from scenes import WORDS_A_PAGE, Adapting, Indexing, Refitting, Teaching, Upgrading

SHARES = {Indexing: 0.34, Refitting: 0.3, Upgrading: 0.3, Adapting: 0.02, Teaching: 0.04}  # training takes minutes
PAGES = 70  # three batches


def main(store: str | None, kills: int, seed: int, only: list[str] | None) -> None:
    rng = random.Random(seed)
    with tempfile.TemporaryDirectory() as scratch:
        work, store = Path(scratch), store or f"{scratch}/store"
        pages = write_pages(work / "pages", PAGES, words=WORDS_A_PAGE)
        for kind, share in SHARES.items():
            if (own_kills := round(share * kills)) and (not only or kind.__name__ in only):
                scene = kind(pages, store, work)
                # Most writing is done late in a run, so late moments are likelier.
                outcomes = Counter(scene.kill_and_rerun(rng.random() ** 0.5) for _ in range(own_kills))
                scene.clear()
                print(f"{kind.__name__}: {own_kills} kills left the collection {dict(outcomes)}", flush=True)
    print(f"{kind_of(store)}: after each kill every page was whole, and a rerun finished the work")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--store", metavar="URL", help="a server. Default: a temporary embedded store")
    parser.add_argument("--kills", type=int, default=100)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--only", nargs="+", choices=[kind.__name__ for kind in SHARES], help="these scenes' kills")
    main(**vars(parser.parse_args()))
