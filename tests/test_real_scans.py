"""Search stays accurate on a few real scans, from the sets that docs/accuracy.md describes."""

import json
import os
import shutil
from pathlib import Path

import pytest

from tests.helpers import run

SETS = os.environ.get("WORDSPOT_TEST_SETS", "")
QUERIES = 80

# Each set's pages, and floors a little under their figures. Only a set with word boxes can be searched by example.
SAMPLES = {
    "kurrent-senate": (  # German handwriting
        ["UAT-047-25-036", "UAT-047-25-067"],
        {"typed": 0.83, "typed_precision": 0.85, "typed_recall": 0.37},
    ),
    "roman-1550": (  # French print
        ["utopie_011", "utopie_013"],
        {"typed": 0.97, "typed_precision": 0.95, "typed_recall": 0.89, "example": 0.93},
    ),
    "hebrew-codex": (  # Hebrew handwriting
        ["0073A"],
        {"typed": 0.97, "typed_precision": 0.93, "typed_recall": 0.80, "example": 0.97},
    ),
}


def copy_pages(source, pages, target):
    """Make a set of only these pages, with their rows of each table."""
    (target / "pages").mkdir()
    for page in pages:
        shutil.copy(source / "pages" / f"{page}.jpg", target / "pages")
    for table in source.glob("*.tsv"):
        header, *rows = table.read_text("utf-8").splitlines(keepends=True)
        own = [row for row in rows if row.partition("\t")[0] in pages]
        if own:
            (target / table.name).write_text("".join([header, *own]), "utf-8")


@pytest.mark.skipif(not SETS, reason="needs a folder of real scans in WORDSPOT_TEST_SETS")
@pytest.mark.parametrize("sample", SAMPLES)
def test_search_stays_above_its_floors(sample, tmp_path):
    pages, floors = SAMPLES[sample]
    copy_pages(Path(SETS, sample), pages, tmp_path)
    done = run("evaluate", tmp_path, "--count", QUERIES, "--no-adapt", "--json")
    assert done.status == 0, done.err
    measured = json.loads(done.out)
    assert {name: measured[name] for name, floor in floors.items() if measured[name] < floor} == {}
