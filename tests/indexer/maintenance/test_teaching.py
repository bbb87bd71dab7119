"""`adapt --transcripts`, with so few steps that only a plain lesson is learnt."""

import shutil

import pytest

from tests.helpers import run, write_page, write_transcribed_page
from wordspot import Collection

PAGES = {
    "one": """the boat took coal to the old port
and so lost two good hours of work
no one on board knows how soon
tomorrow our cook goes to town
for onions and some more flour
who would look for gold on a rock""",
    "two": """from now on doctor brown holds
school in the room over the shop
both boys row home before noon
unless a storm blows from the north""",
    "three": "a long storm took the good boat\nfrom the old port before noon",
}


def cipher(text):
    """Only a network that has learnt from the transcripts can know that this scribe's o is an omega."""
    return text.replace("o", "ω")


@pytest.fixture(scope="module")
def indexed(tmp_path_factory):
    folder = tmp_path_factory.mktemp("teaching")
    for page, text in PAGES.items():
        write_page(folder / "scans" / f"{page}.png", text)
    assert run("index", folder / "scans", "--language", "en", "--store", folder / "store").status == 0
    return folder / "store"


@pytest.fixture
def place(indexed, tmp_path, monkeypatch):
    monkeypatch.setattr("indexer.learning.teaching.rounds.ROUND_STEPS", 2)
    monkeypatch.setattr("indexer.learning.teaching.rounds.ROUNDS", 2)
    monkeypatch.setattr("indexer.learning.network.learner.BATCH_FRAMES", 600)
    (tmp_path / "texts").mkdir()
    return shutil.copytree(indexed, tmp_path / "store")


def best(store, word, name="default"):
    return run("search", word, "--json", "--store", store, "--collection", name).json[0]["hits"][0]


def test_new_letters_are_learnt_shared_and_undone(place, tmp_path, monkeypatch):
    monkeypatch.setattr("indexer.learning.teaching.rounds.ROUND_STEPS", 25)
    monkeypatch.setattr("indexer.learning.teaching.rounds.READ_SHARES", (0, 0))
    monkeypatch.setattr("indexer.learning.teaching.rounds.PEAK_RATE", 4e-3)
    for page in ("one", "two"):
        (tmp_path / "texts" / f"{page}.txt").write_text(cipher(PAGES[page]), "utf-16")
    before = run("search", "storm", "--page", "three", "--json", "--store", place).json[0]["hits"]
    done = run(
        "adapt", "--transcripts", tmp_path / "texts", "--out", tmp_path / "hand.onnx", "--json", "--store", place
    )
    [report] = done.json
    assert (done.status, report["model_changed"], report["next_pages"]) == (0, True, ["three"])
    assert report["misread_after"] < report["misread_before"] and "search quality" in done.err
    assert report["lines_taught"] + report["lines_held_out"] + report["lines_left_out"] == 10

    write_page(tmp_path / "elsewhere.png", PAGES["three"])
    run("index", tmp_path / "elsewhere.png", "--model", tmp_path / "hand.onnx", "--store", tmp_path / "other")
    assert best(tmp_path / "other", "stωrm")["reading"] == "stωrm"

    assert run("adapt", "--undo", "--store", place).status == 0
    assert run("search", "storm", "--page", "three", "--json", "--store", place).json[0]["hits"][0] == before[0]
    assert best(place, "schωωl")["score"] > 0.999


def test_transcripts_are_certain_add_up_and_survive(place, tmp_path):
    (tmp_path / "texts" / "two.txt").write_text(PAGES["two"].replace("brown", "braun"))
    done = run("adapt", "--transcripts", tmp_path / "texts", "--store", place)
    assert (done.status, "too few to learn from" in done.err) == (0, True)
    write_transcribed_page(tmp_path / "one.png", tmp_path / "one.xml", PAGES["one"], "page")
    assert (
        run("adapt", "--transcripts", tmp_path / "one.xml", "--json", "--store", place).json[0]["transcribed_pages"]
        == 2
    )

    run("export", tmp_path / "export.zip", "--store", place)
    run("import", tmp_path / "export.zip", "--collection", "copy", "--store", place)
    run("refit", "--collection", "copy", "--store", place)
    hit = best(place, "braun", "copy")
    assert (hit["page"], hit["score"] > 0.999) == ("two", True)
    assert "doctor braun holds school" in hit["snippet"]
    assert best(place, "brown", "copy")["score"] < 0.5

    assert run("remove", "two", "--transcripts", "--store", place).status == 0
    assert run("status", "--json", "--collection", "default", "--store", place).json[0]["transcribed_pages"] == 1
    assert best(place, "brown")["score"] > 0.5


def test_wrong_transcripts_are_named_and_change_nothing(place, tmp_path):
    (tmp_path / "texts" / "one.txt").write_text(PAGES["two"])
    (tmp_path / "texts" / "four.txt").write_text(PAGES["one"])
    before, done = best(place, "storm"), run("adapt", "--transcripts", tmp_path / "texts", "--store", place)
    assert done.status == 3
    assert "one.txt: its text does not fit" in done.err and "four.txt: the collection has no page" in done.err
    assert best(place, "storm") == before


def test_a_worse_model_is_not_kept_and_lines_that_do_not_align_are_counted(place, tmp_path, monkeypatch):
    monkeypatch.setattr("indexer.learning.teaching.rounds.PEAK_RATE", 0.5)
    monkeypatch.setattr("indexer.learning.teaching.rounds.ROUNDS", 1)
    (tmp_path / "texts" / "one.txt").write_text(PAGES["one"])
    write_transcribed_page(tmp_path / "two.png", tmp_path / "texts" / "two.xml", PAGES["two"], "page")
    written = (tmp_path / "texts" / "two.xml").read_text()
    (tmp_path / "texts" / "two.xml").write_text(written.replace("the shop", "the shoemakers"))
    done = run("adapt", "--transcripts", tmp_path / "texts", "--json", "--store", place)
    assert (done.json[0]["model_changed"], done.json[0]["lines_left_out"]) == (False, 1)
    assert "keeps its old model, since the new one is worse" in done.err
    assert best(place, "onions")["score"] > 0.999


def test_with_nothing_to_measure_by_it_says_so_and_keeps_the_old_model(place, tmp_path, monkeypatch):
    monkeypatch.setattr("indexer.maintenance.teaching.choose_held_out", lambda lessons: {"a line that never aligns"})
    monkeypatch.setattr("indexer.learning.teaching.rounds.ROUNDS", 1)
    (tmp_path / "texts" / "one.txt").write_text(PAGES["one"])
    done = run("adapt", "--transcripts", tmp_path / "texts", "--json", "--store", place)
    [report] = done.json
    assert (report["model_changed"], report["search_after"], report["misread_before"]) == (False, None, None)
    assert "nothing to measure" in done.err and "keeps its old model." in done.err and "0%" not in done.err


def test_it_resumes_after_the_last_whole_round(place, tmp_path):
    (tmp_path / "texts" / "one.txt").write_text(PAGES["one"])
    steps = []

    def watch(stage, done, total):
        if stage == "Teaching":
            steps.append(done)
            if steps == [0, 1, 2, 2, 3]:
                raise KeyboardInterrupt

    with Collection(store=place) as collection:
        with pytest.raises(KeyboardInterrupt):
            collection.adapt(transcripts=tmp_path / "texts", progress=watch)
        collection.adapt(transcripts=tmp_path / "texts", progress=watch)
    assert steps[5:] == [2, 3, 4]
