"""What learning a hand adds to indexing, against the time for 150 pages that need no learning.

python benchmarks/learning.py SETS/washington SETS/kurrent-senate
"""

import argparse
import tempfile
from pathlib import Path

from measuring import report, wordspot

PAGES = 150


def seconds_for_pages(folder: Path, scratch: Path) -> float:
    """The set's pages are repeated under other names. Each gets a tail, or it would be passed over as a copy."""
    pages, copies = sorted((folder / "pages").iterdir()), scratch / "pages"
    copies.mkdir()
    for number in range(PAGES):
        page = pages[number % len(pages)]
        (copies / f"{number}{page.suffix}").write_bytes(page.read_bytes() + bytes(number))
    return wordspot("index", copies, "--store", scratch / "plain").seconds


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("plain", type=Path, help="a set that is well read as it is")
    parser.add_argument("hands", type=Path, nargs="+", help="sets to learn")
    given = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        baseline = seconds_for_pages(given.plain, Path(scratch))
        for hand in given.hands:
            where = hand / "pages", "--collection", hand.name, "--store"
            declined = wordspot("index", *where, Path(scratch, "declined"), "--no-adapt")
            learnt = wordspot("index", *where, Path(scratch, "learnt"))
            report(f"{hand.name}: learning", learnt.seconds - declined.seconds, "s", baseline, f"{PAGES} pages")
            report(f"{hand.name}: peak memory", learnt.megabytes, "MB", declined.megabytes, "--no-adapt")
