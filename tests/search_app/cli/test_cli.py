import json
import socket
import subprocess
import sys

import pytest
from PIL import Image

from tests.helpers import occurrences, run, write_page


@pytest.fixture
def where(store, stored_demo):
    return ["--store", store, "--collection", stored_demo.name]


def test_search_prints_hits_and_draws_a_sheet(where, truth, tmp_path):
    region = occurrences(truth, "lighthouse")[0]
    example = f"{region.page}:{','.join(map(str, region.box))}"
    done = run("search", "--region", example, "--top", 5, "--json", "--sheet", tmp_path / "hits.png", *where)
    [answer] = done.json
    assert (done.status, len(answer["hits"]), answer["hits"][0]["reading"]) == (0, 5, "lighthouse")
    assert Image.open(tmp_path / "hits.png").convert("L").getextrema()[0] < 100


def test_one_bad_query_does_not_stop_a_batch(where, tmp_path):
    bad = [{"id": "b", "regions": [{"page": "999", "box": [1, 2, 3, 4]}]}, {"id": "c", "text": 5}]
    lines = [*map(json.dumps, bad), "{oops", "", json.dumps({"id": "a", "text": "harbour"})]
    (tmp_path / "queries.jsonl").write_text("\n".join(lines))
    done = run("search", "--queries", tmp_path / "queries.jsonl", *where)
    assert done.status == 3
    assert [(answer["id"], "error" in answer) for answer in done.json] == [
        ("b", True),
        ("c", True),
        ("3", True),
        ("a", False),
    ]


def test_status_lists_collections_and_pages(where):
    assert run("status", "--json", *where).json[0]["scripts"] == {"latin": 4, "hebrew": 2}
    assert run("status", "--pages", *where).out.startswith("gazette-1\t")


@pytest.mark.parametrize(
    ("arguments", "status", "message"),
    [
        (["index", "no-such-folder"], 1, "no-such-folder: no such file or folder"),
        (["index", ".", "--language", "klingonese"], 2, "not a language code"),
        (["search", " "], 2, "the query is blank"),
        (["search", "--region", "gazette-1:9000,1,9100,50"], 1, "off page gazette-1"),
        (["search", "--region", "gazette-1"], 2, "PAGE:x0,y0,x1,y1"),
        (["search", "a", "--from", "May"], 2, "not a date"),
        (["search", "a", "--image", "none.png"], 1, "none.png: no such file"),
        (["search", "harbour", "--collection", "unknown"], 1, "there is no collection unknown"),
        (["remove", "gazette-1", "999"], 1, "page 999 is not in collection"),
        (["remove"], 2, "--all"),
        (["adapt", "--undo"], 2, "nothing to undo"),
    ],
)
def test_a_mistake_gets_one_clear_line(where, arguments, status, message):
    done = run(arguments[0], *where, *arguments[1:])
    assert (done.status, done.out, done.err.count("\n")) == (status, "", 1)
    assert message in done.err


def test_an_unquoted_exclusion_is_told_to_be_quoted():
    done = run("search", "fort", "-winter")
    assert (done.status, "quote the whole query" in done.err) == (2, True)


def test_a_server_that_is_down_gets_one_line_without_the_password():
    with socket.socket() as unused:
        unused.bind(("127.0.0.1", 0))
        address = f"127.0.0.1:{unused.getsockname()[1]}"
        done = run("search", "harbour", "--store", f"http://reader:s3cret@{address}")
    assert (done.status, done.err) == (
        1,
        f"error: cannot reach the server at http://{address}; start it, or correct --store\n",
    )


def test_index_evaluate_and_remove(tmp_path):
    words = write_page(tmp_path / "pages" / "p.png", "silver bells and silver shells\nand little bells again")
    rows = ["page\tx0\ty0\tx1\ty1\ttext", *("\t".join(map(str, ["p", *box, text])) for text, box in words)]
    (tmp_path / "words.tsv").write_text("\n".join(rows))
    [figures] = run("evaluate", tmp_path, "--json", "--count", 10, "--signals").json
    assert min(figures["example"], figures["typed"], figures["only_dtw"]) > 0.9

    (tmp_path / "pages" / "empty.png").touch()
    done = run("index", tmp_path / "pages", "--store", tmp_path / "store")
    assert (done.status, done.out) == (3, "")
    assert "empty.png" in done.err
    assert run("remove", "--all", "--store", tmp_path / "store").status == 0
    assert run("status", "--store", tmp_path / "store").out == ""


def test_help_loads_nothing_heavy_and_search_needs_no_torch():
    def loaded(module):
        code = f"import sys, {module}; print(*sys.modules)"
        return set(
            subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout.split()
        )

    assert not loaded("search_app.cli.main") & {"numpy", "cv2", "numba"}
    assert "torch" not in loaded("wordspot, search_app.demo.pages, search_app.retrieval.examples.drawn")
