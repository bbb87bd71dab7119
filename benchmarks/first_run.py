"""What compiling adds to the first index, typed search and search by example, beside the first release.

python benchmarks/first_run.py
"""

import os
import tempfile
from pathlib import Path
from statistics import median

from generated import write_pages
from measuring import ROUNDS, released_code, report, wordspot


def run_seconds(pages: list[Path], store: Path, source: Path | None) -> float:
    commands = [
        ("index", *pages, "--language", "en"),
        ("search", "garden"),
        ("search", "--region", f"{pages[0].stem}:200,200,400,260"),
    ]
    return sum(wordspot(*command, "--store", store, source=source).seconds for command in commands)


def compiling_seconds(pages: list[Path], source: Path | None) -> float:
    """A run with an empty cache of kernels, less the same run again."""
    with tempfile.TemporaryDirectory() as folder:
        os.environ["NUMBA_CACHE_DIR"] = str(Path(folder, "kernels"))
        return run_seconds(pages, Path(folder, "first"), source) - run_seconds(pages, Path(folder, "second"), source)


def main(work: Path) -> None:
    pages, release = write_pages(work / "pages", 2), released_code(work)
    rounds = [(compiling_seconds(pages, None), compiling_seconds(pages, release)) for _ in range(ROUNDS)]
    own, baseline = map(median, zip(*rounds, strict=True))
    report("compiling in the first run", own, "s", baseline, "the first release")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as work:
        main(Path(work))
