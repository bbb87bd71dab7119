"""Training from real lines: reading transcripts, labelling their lines, and `train --transcripts`."""

import random

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from rapidfuzz.distance import Levenshtein

from indexer.features.reading.letters import FIRST_LETTER, plain_reading
from indexer.features.reading.network import Network
from indexer.features.reading.scripts import shipped_model
from indexer.formats.transcripts.for_training import find_transcripts
from indexer.language.editorial import is_doubtful, written_letters
from indexer.learning.samples.labelled import aligned_targets, label_line, places_of_signs, real_sample
from indexer.learning.samples.rendered import UNKNOWN
from indexer.learning.samples.splicing import cut_into_letters, splice
from indexer.rendering.styles import WordList
from indexer.training.real_lines import RealLine, cut_real_lines
from indexer.training.recipe import RECIPES, read_recipe
from tests.helpers import rescan, run, write_page, write_transcribed_page

ALPHABET = ".-0123456789abcdefghijklmnopqrstuvwxyzאבגדהוזחטיכלמנסעפצקרשת"
TEXT = "the harbour was quiet that morning\nseven ships came in from the north\nnobody knew their captain"


@pytest.fixture(autouse=True)
def cache(tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "cache"))


def labelled(text):
    line = label_line(RealLine(np.zeros((48, 16 * len(text)), np.uint8), text), ALPHABET)
    return line and ("".join(ALPHABET[code - 1] for code in line.codes), line.breaks)


@pytest.mark.parametrize(
    ("transcription", "letters"),
    [("M^lle Hélène,", "mlle helene."), ("Entſchä¬", "entscha-"), ("Rechts =", "rechts-"), ("ꝑfait ⁊ q̃", "pfait . q")],
)
def test_editorial_marks_give_the_letters_on_the_line(transcription, letters):
    assert written_letters(transcription) == letters


@given(st.text())
def test_any_text_is_labelled_or_left_out(text):
    line = labelled(text)
    assert line is None or len(line[1]) == len(line[0].replace(".", "")) - 1


def test_labels_run_from_left_to_right_and_know_their_word_gaps():
    assert labelled("l'an 12") == ("l.an12", [UNKNOWN, 0, 1, 0])
    assert labelled("שלום 1892") == ("1892מולש", [0, 0, 0, 1, 0, 0, 0])
    assert [labelled(text) for text in ("a ⟦struck⟧ word", "a [guess]", "λόγος")] == [None] * 3
    assert not is_doubtful("Louis XXXIV")


@pytest.mark.parametrize("form", ["page", "alto", "alto with baselines"])
def test_each_transcribed_line_gets_the_strip_that_shows_it(tmp_path, form):
    write_transcribed_page(tmp_path / "images" / "1.png", tmp_path / "xml" / "1.xml", TEXT, form)
    [transcript], unpaired = find_transcripts(tmp_path)
    lines, network = cut_real_lines(transcript), Network(shipped_model())
    assert ([line.text for line in lines], unpaired) == (TEXT.splitlines(), [])
    for line in lines:
        sample = real_sample(label_line(line, network.alphabet), random.Random(0))
        output = network.run((sample.strip * 255).astype(np.uint8))
        _, gaps = aligned_targets(sample, places_of_signs(sample, np.log(output.letters + 1e-9)))
        words = np.count_nonzero(np.diff(gaps[gaps != UNKNOWN], prepend=1) == -1)
        assert words == len(line.text.split())


def test_train_learns_from_pages_and_line_images_and_names_what_it_skips(torch, small_batches, tmp_path):
    corpus = tmp_path / "corpus"
    # These transcripts call every o a q, which only a network that has learnt from them can agree with.
    write_transcribed_page(corpus / "1.png", corpus / "1.xml", TEXT, "page")
    (corpus / "1.xml").write_text(
        (corpus / "1.xml").read_text().replace("harbour", "harbqur").replace("nobody", "nqbqdy")
    )
    write_page(corpus / "line.png", "nobody in the harbour")
    (corpus / "line.gt.txt").write_text("nqbqdy in the harbqur", "utf-16")
    (corpus / "lost.gt.txt").write_text("it has no image")
    done = run("train", "--transcripts", corpus, "--start", "shipped", "--steps", 25, "--out", tmp_path / "hand.onnx")
    assert (done.status, "lost.gt.txt" in done.err) == (3, True)
    where = "--store", tmp_path / "store"
    assert run("index", corpus / "line.png", "--model", tmp_path / "hand.onnx", *where).status == 0
    assert run("search", "harbqur", "--json", *where).json[0]["hits"][0]["reading"] == "harbqur"
    assert not run("status", "--json", *where).json[0]["better_model_ships"]


def test_a_run_resumes_and_is_measured_on_the_held_out_pages(torch, tmp_path, monkeypatch):
    from indexer.training import training_run

    for name in ("taught", "unseen"):
        write_transcribed_page(tmp_path / "letters" / f"{name}.png", tmp_path / "letters" / f"{name}.xml", TEXT, "alto")
    (tmp_path / "recipe.toml").write_text('batch = 12\n[[source]]\nfolder = "letters"\nheld_out = ["unseen*"]')
    arguments = ["--recipe", tmp_path / "recipe.toml", "--transcripts", tmp_path, "--start", "shipped", "--steps", 4]
    steps = []

    def rate(step, *_):
        steps.append(step)
        if steps == [0, 1, 2]:
            raise KeyboardInterrupt
        return 1e-5

    monkeypatch.setattr(training_run, "CHECKPOINT_STEPS", 2)
    monkeypatch.setattr(training_run, "learning_rate", rate)
    assert run("train", *arguments, "--out", tmp_path / "m.onnx").status == 130
    done = run("train", *arguments, "--out", tmp_path / "m.onnx")
    assert (done.status, steps, "of the held-out lines" in done.err) == (0, [0, 1, 2, 2, 3], True)
    assert not (tmp_path / "m.onnx.checkpoint").exists()


def test_a_page_with_only_plain_text_gives_its_lines(tmp_path):
    write_page(tmp_path / "1.png", TEXT)
    (tmp_path / "1.gt.txt").write_text(TEXT.replace("\n", " ").replace("ships ", "ships\n"))
    [transcript], _ = find_transcripts(tmp_path)
    assert [line.text for line in cut_real_lines(transcript)] == TEXT.splitlines()


def test_a_source_that_shows_a_test_page_is_refused_at_any_size_and_under_any_name(torch, small_batches, tmp_path):
    corpus, tests = tmp_path / "corpus", tmp_path / "tests"
    write_transcribed_page(corpus / "1.png", corpus / "1.xml", TEXT, "page")
    write_page(tests / "other.png", "\n".join(TEXT.splitlines()[::-1]))
    arguments = ["--transcripts", corpus, "--test-set", tests, "--steps", 1, "--out", tmp_path / "m.onnx"]
    assert run("train", *arguments).status == 0
    rescan(corpus / "1.png", zoom=0.6, to=tests / "deep" / "copy.jpg")
    done = run("train", *arguments)
    assert (done.status, "1.png" in done.err, "copy.jpg" in done.err) == (1, True, True)


def test_learning_only_the_forms_leaves_what_search_sees(torch, small_batches, tmp_path):
    write_transcribed_page(tmp_path / "1.png", tmp_path / "1.xml", TEXT.replace("knew", "knėw‽"), "page")
    arguments = ["--transcripts", tmp_path, "--start", "shipped", "--forms-only", "--steps", 3]
    assert run("train", *arguments, "--out", tmp_path / "m.onnx").status == 0
    old, new = Network(shipped_model()), Network((tmp_path / "m.onnx").read_bytes())
    strip = cut_real_lines(find_transcripts(tmp_path)[0][0])[0].strip
    assert "ė" in set(new.forms) - set(old.forms)
    assert abs(new.run(strip).letters - old.run(strip).letters).sum(axis=1).mean() < 0.03  # both compute in bytes


def test_a_folder_without_transcripts_is_refused(torch, tmp_path):
    done = run("train", "--transcripts", tmp_path, "--out", tmp_path / "m.onnx")
    assert (done.status, "holds no transcribed line" in done.err) == (1, True)


def test_the_shipped_recipes_name_where_each_source_is_from():
    sources = [source for recipe in RECIPES.glob("*.toml") for source in read_recipe(recipe).source]
    assert sources
    for source in sources:
        assert source.address.startswith("https://") and len(source.commit) == 40 and source.credit
        assert source.licence.startswith(("CC BY 4", "Public domain", "Unlicense", "MIT", "Apache", "Open Government"))


def test_new_words_are_spliced_from_a_hands_own_letters(tmp_path):
    write_transcribed_page(tmp_path / "1.png", tmp_path / "1.xml", TEXT, "page")
    network = Network(shipped_model())
    lines = [label_line(line, network.alphabet) for line in cut_real_lines(find_transcripts(tmp_path)[0][0])]
    hand = [cut_into_letters(line, network) for line in lines]
    spliced = splice(
        hand, WordList(["north", "shore", "season", "barn", "zigzag"]).draw, network.alphabet, random.Random(0)
    )
    assert network.alphabet.index("z") + 1 not in spliced.codes
    classes = network.run(spliced.strip).letters.argmax(axis=1)
    read = classes[(np.diff(classes, prepend=0) != 0) & (classes >= FIRST_LETTER)]
    assert Levenshtein.normalized_distance(read.tolist(), spliced.codes) < 0.25


def test_words_of_another_script_are_spliced_from_letters_that_look_alike(tmp_path):
    write_transcribed_page(tmp_path / "1.png", tmp_path / "1.xml", TEXT, "page")
    network = Network(shipped_model())
    lines = [label_line(line, network.alphabet) for line in cut_real_lines(find_transcripts(tmp_path)[0][0])]
    hand, alphabet = [cut_into_letters(line, network) for line in lines], network.alphabet + "αηο"
    spliced = splice(
        hand, WordList(["οα", "ηο"]).draw, alphabet, random.Random(0), {"α": ["a"], "η": ["n"], "ο": ["o"]}
    )
    written = "".join(alphabet[code - 1] for code in spliced.codes)
    read = plain_reading(network.run(spliced.strip).letter_frames(), network.alphabet)
    assert Levenshtein.normalized_distance(read, written.translate(str.maketrans("αηο", "ano"))) < 0.35
