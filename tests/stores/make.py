"""Makes the sample store of the installed release's format. Run it once for each new format, and never again.

python -m tests.stores.make tests/stores/format-N.tar.xz [OPTIONS OF INDEX...]
"""

import json
import os
import sqlite3
import sys
import tarfile
import tempfile
from contextlib import chdir, closing
from pathlib import Path

from tests.helpers import run, write_page

TEXTS = {"en": "the garden gate stands open\nand the garden is green", "he": "ויאמר המלך אל העם\nשמעו דבר המלך"}
WHERE = "--store", "store", "--collection", "Sample אוסף"


def fill(options):
    for page, text in TEXTS.items():
        write_page(Path(f"scans/{page}.png"), text)
    Path("words.txt").write_text("\n".join(" ".join(TEXTS.values()).split()), "utf-8")
    Path("pages.csv").write_text("page,date,title\nen,1892-09,Gardens\n")
    run("index", "scans", "--words", "words.txt", "--metadata", "pages.csv", *options, *WHERE)
    box = ",".join(map(str, run("search", "garden", "--json", *WHERE).json[0]["hits"][0]["box"]))
    run("saved", "add", "gardens", "--region", f"en:{box}", *WHERE)
    run("saved", "run", *WHERE)
    run("fonts", "label", "old type", "en", *WHERE)
    run("export", "export.zip", *WHERE)
    queries = [["garden"], ["המלך"], ["--region", f"en:{box}"], ["g", "--unit", "letter"]]
    answers = [[query, run("search", *query, "--top", 2, "--json", *WHERE).json[0]["hits"]] for query in queries]
    Path("answers.json").write_text(json.dumps(answers))


def anonymous(entry):
    return entry.replace(uid=0, gid=0, uname="", gname="", deep=False)


if __name__ == "__main__":
    with tarfile.open(sys.argv[1], "w:xz", preset=9) as archive, tempfile.TemporaryDirectory() as work, chdir(work):
        fill(sys.argv[2:])
        with closing(sqlite3.connect(next(Path("store").glob("*/collection.sqlite")))) as database:
            database.execute("VACUUM")
        for name in filter(os.path.exists, ("store", "export.zip", "answers.json")):
            archive.add(name, filter=anonymous)
