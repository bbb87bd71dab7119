"""`index` learns a hand by itself. The runs here are far shorter than real ones."""

import random
import shutil

import numpy as np
import pytest
from PIL import Image

from indexer.features.reading.network import Network
from indexer.features.reading.scripts import shipped_model
from indexer.formats.page import Markup
from indexer.language.detection import bears_out, likely_languages
from indexer.language.word_lists import language_words
from indexer.layout.page_layout import PageLayout
from indexer.learning.self_training.check import Marks
from indexer.pipeline.hand_languages import by_language
from tests.conftest import need
from tests.helpers import noto_fonts, run, write_page
from wordspot import Collection


def write_pages(folder, names, hard=True, language="en", **options):
    """Returns their words. The hard hand writes every stroke twice."""
    words = [word for word in language_words(language)[:600] if word.isalpha() and len(word) > 3]
    written = []
    for name in names:
        rng, path = random.Random(name), folder / f"{name}.png"
        lines = [rng.choices(words, k=6) for _ in range(14)]
        written += sum(lines, [])
        write_page(path, "\n".join(map(" ".join, lines)), **options)
        if hard:
            pixels = np.asarray(Image.open(path))
            Image.fromarray(np.minimum(pixels, np.roll(pixels, (12, 6), (0, 1)))).save(path, compress_level=1)
    return written


def network_of(collection, folder):
    collection.export_model(folder / "exported.onnx")
    return (folder / "exported.onnx").read_bytes()


def words_read(store, written):
    return sum(word in written for word in run("text", "--store", store).out.lower().split())


@pytest.fixture(scope="module")
def short_runs():
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("indexer.learning.self_training.rounds.ROUNDS", 2)
        patch.setattr("indexer.learning.self_training.rounds.ROUND_STEPS", 8)
        patch.setattr("indexer.learning.self_training.rounds.PEAK_RATE", 1.5e-3)
        patch.setattr("indexer.learning.network.learner.BATCH_FRAMES", 500)
        patch.setattr("indexer.learning.self_training.check.MOST_VIEWS", 6)
        patch.setattr("indexer.pipeline.hands.FEWEST_FRAMES", 2500)
        yield


@pytest.fixture(scope="module")
def learnt(short_runs, tmp_path_factory):
    folder = tmp_path_factory.mktemp("hand")
    written = write_pages(folder / "scans", "abcd")
    return folder, set(written), run("index", folder / "scans", "--json", "--store", folder / "store")


@pytest.fixture
def copy(learnt, tmp_path):
    return shutil.copytree(learnt[0] / "store", tmp_path / "copy")


def test_a_hard_hand_is_learnt_unless_that_is_declined_or_undone(learnt, copy, tmp_path):
    folder, written, done = learnt
    assert (done.status, done.json[0]["adapted"], "has learnt this collection's hand" in done.err) == (0, True, True)
    declined = run("index", folder / "scans", "--no-adapt", "--store", tmp_path / "declined")
    assert (declined.status, "has learnt" in declined.err) == (0, False)
    assert words_read(copy, written) > 1.1 * words_read(tmp_path / "declined", written)
    assert run("adapt", "--undo", "--store", copy).status == 0
    assert run("text", "--store", copy).out == run("text", "--store", tmp_path / "declined").out


def test_each_part_learns_the_same_network_on_any_number_of_cores(learnt, copy, tmp_path, monkeypatch):
    monkeypatch.setenv("WORDSPOT_JOBS", "1")
    with Collection(store=tmp_path / "part") as part, Collection(store=copy) as whole:
        stages = []
        assert 0 < part.index(learnt[0] / "scans", part="2/2", progress=lambda *step: stages.append(step)).added < 4
        assert ("Learning the hand", 16, 16) in stages
        assert network_of(part, tmp_path) == network_of(whole, tmp_path) != shipped_model()


def test_clean_print_is_left_alone_until_a_hand_comes(short_runs, tmp_path):
    write_pages(tmp_path / "scans", "klm", hard=False)
    done = run("index", tmp_path / "scans", "--store", tmp_path / "store")
    assert (done.status, "the hand" in done.err) == (0, False)
    write_pages(tmp_path / "scans", "pq", hard=False)
    assert "hand" not in run("index", tmp_path / "scans", "--store", tmp_path / "store").err
    write_pages(tmp_path / "scans", "abc")
    assert "run `wordspot adapt" in run("index", tmp_path / "scans", "--store", tmp_path / "store").err


def test_more_pages_in_the_hand_that_was_learnt_need_nothing(copy, tmp_path):
    write_pages(tmp_path / "more", "efg")
    done = run("index", tmp_path / "more", "--json", "--store", copy)
    assert (done.json[0]["added"], done.json[0]["adapted"], "has not learnt" in done.err) == (3, False, False)


def test_a_collection_that_began_with_a_trial_page_learns_once_it_has_grown(learnt, tmp_path):
    with Collection(store=tmp_path) as collection:
        assert not collection.index(learnt[0] / "scans" / "a.png").adapted
        assert collection.index(learnt[0] / "scans").adapted and collection.status().adapted


def test_a_network_that_learning_has_ruined_is_not_kept(learnt, tmp_path, monkeypatch):
    monkeypatch.setattr("indexer.learning.self_training.rounds.PEAK_RATE", 0.2)
    monkeypatch.setattr("indexer.learning.self_training.rounds.ROUND_STEPS", 2)
    with Collection(store=tmp_path / "store") as collection:
        assert not collection.index(learnt[0] / "scans").adapted
        report = collection.adapt()
        assert (report.model_changed, "reads no better" in report.warnings[0]) == (False, True)
        assert network_of(collection, tmp_path) == shipped_model()


def test_the_users_own_network_replaces_a_learnt_one_and_is_used_as_it_is(learnt, copy, tmp_path):
    scans, own = learnt[0] / "scans", tmp_path / "own.onnx"
    own.write_bytes(shipped_model("cyrillic") + b"\x32\x01x")  # with a doc string, it is no shipped file
    with Collection(store=copy) as collection:
        collection.index(scans, model="shipped")
        assert collection.status().adapted
        collection.index(scans, model=own)
        assert (collection.status().adapted, network_of(collection, tmp_path)) == (False, own.read_bytes())


def test_adapt_can_be_interrupted_and_searched_through(learnt, tmp_path, monkeypatch):
    with Collection(store=tmp_path) as collection:
        collection.index(learnt[0] / "scans", adapt=False)
        word = min(learnt[1])
        before = collection.search(word).hits

        def interrupt(stage, done, total):
            if stage == "Reindexing" and done:
                assert collection.search(word).hits == before
                raise KeyboardInterrupt

        with pytest.raises(KeyboardInterrupt):
            collection.adapt(progress=interrupt)
        assert (collection.search(word).hits, collection.status().adapted) == (before, False)
        monkeypatch.setattr("indexer.learning.self_training.rounds.ROUND_STEPS", 1)
        monkeypatch.setattr(Marks, "is_better_than", lambda *_: True)
        assert collection.adapt(language="en").model_changed
        assert collection.search(word).hits != before


def test_the_network_of_another_script_learns_too(short_runs, tmp_path):
    need(noto_fonts(), "the Noto fonts")
    write_pages(tmp_path / "scans", "abc", language="ru", font=noto_fonts()["NotoSerif-Regular"])
    with Collection(store=tmp_path / "store") as collection:
        assert collection.index(tmp_path / "scans").adapted
        assert collection.status().scripts == {"cyrillic": 3}


@pytest.mark.parametrize(
    "fault",
    [{"unsteadiness": 0.41}, {"unsteadiness": 0.4, "listed": 100}, {"letters": 700}, {"variety": 3.6}, {"listed": 50}],
)
def test_the_check_asks_for_a_steadier_reading_that_has_lost_nothing(fault):
    old, new = Marks(0.4, 1000, 4.1, 100), Marks(0.3, 980, 4.05, 150)
    assert new.is_better_than(old) and not new._replace(**fault).is_better_than(old)


def test_each_page_is_learnt_with_the_word_list_of_its_own_language(tmp_path):
    for names, language in (("ab", "he"), ("c", "de"), ("d", "fr")):
        write_pages(tmp_path, names, hard=False, language=language)
    scans = (np.asarray(Image.open(path).convert("L")) for path in sorted(tmp_path.iterdir()))
    layouts = [PageLayout.analyse(scan, Markup()) for scan in scans]
    writings = by_language(layouts, Network(shipped_model()), "", language_words("he"))
    assert [own.word_list.as_written()[0] for own in writings] == [
        language_words(code)[0] for code in ("he", "de", "fr")
    ]
    assert [len(own.strips) for own in writings] == [len(layouts[0]) + len(layouts[1]), *map(len, layouts[2:])]


def test_only_a_word_list_that_the_readings_bear_out_is_learnt_with():
    rng = random.Random(0)
    misread = ["".join(rng.choices("aeiklmnorstuv", k=6)) for _ in range(700)]
    readings = [*rng.choices(language_words("cs")[:2000], k=30), *misread]
    assert likely_languages(readings) == ["cs"] and likely_languages(misread) == []
    assert bears_out(readings, language_words("cs"))
    assert not bears_out(readings, language_words("fr")) and not bears_out(readings, ["Novak", "Svoboda"])
