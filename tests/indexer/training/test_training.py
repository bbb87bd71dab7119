import random

import numpy as np
import pytest
from PIL import Image

from indexer.features.reading.network import Network
from indexer.features.reading.scripts import shipped_model
from indexer.learning.samples.rendered import draw_sample
from indexer.rendering.compose import Setting, set_line
from indexer.rendering.faces import Face
from indexer.rendering.spelling import Habits, spell, yiddish_from_german
from indexer.rendering.styles import packaged_style
from tests.conftest import need
from tests.helpers import noto_fonts, run
from wordspot import Collection


def test_old_spelling():
    habits = Habits(long_s=True, round_r=True, points=True)
    assert spell("horses", habits, random.Random(2)) == "hoꝛſes"
    assert len(spell("דבר", habits, random.Random(0))) > 3
    assert yiddish_from_german("schreiben") == "שרייַבן"


def test_hebrew_labels_run_as_the_letters_lie_on_the_page():
    style = packaged_style("hebrew", [])
    line = set_line(["שָׁלוֹם", "12"], lambda letter: style.draw_with(0, letter), Setting(), random.Random(0))
    assert "".join(sign.letter for sign, _, _ in line.letters) == "מולש12"
    assert line.words[0][1] < line.words[1][0]


@pytest.mark.parametrize("seed", range(10))
def test_raised_letters_keep_their_accents_and_their_order(seed):
    style, setting = packaged_style("latin", []), Setting(unsteady=1)
    line = set_line(
        ["26^te\u0303,"], lambda letter: style.draw_with(len(style.typefaces), letter), setting, random.Random(seed)
    )
    signs, lefts, _ = zip(*line.letters, strict=True)
    assert ("".join(sign.letter for sign in signs), list(lefts)) == ("26te.", sorted(lefts))


def test_the_shipped_network_reads_rendered_lines():
    network, rng = Network(shipped_model()), random.Random(0)
    styles = [packaged_style("latin", ["garden", "river", "stone"]), packaged_style("hebrew", ["שלום", "ספר", "עיר"])]
    agreed = []
    for sample in (draw_sample(styles, network.alphabet, rng) for _ in range(20)):
        agreed += list((network.run((sample.strip * 255).astype(np.uint8)).gaps > 0.5) == (sample.gaps > 0.5))
    assert np.mean(agreed) > 0.9


def test_the_gpu_is_used_if_there_is_one_unless_a_device_is_named(torch, monkeypatch, tmp_path):
    from indexer.training.trainer import find_device

    monkeypatch.setattr(torch.backends.mps, "is_available", lambda: False)
    monkeypatch.setattr(torch.cuda, "is_available", lambda: True)
    assert (find_device(None).type, find_device("cpu").type) == ("cuda", "cpu")
    done = run("train", "--transcripts", tmp_path, "--device", "mps", "--out", tmp_path / "m.onnx")
    assert (done.status, "--device cuda or cpu" in done.err) == (2, True)


def write_lines(path, font, lines):
    face = Face(font, lines[0][1])
    inks = [set_line(line.split(), lambda c: (face, c), Setting(), random.Random(0)).ink for line in lines]
    Image.fromarray(255 - np.vstack([np.pad(ink, ((0, 0), (50, 900 - ink.shape[1]))) for ink in inks])).save(path)


def test_a_word_in_letters_that_the_collection_lacks_is_drawn_and_found(tmp_path):
    font = packaged_style("latin", []).typefaces[0].faces[0].path
    write_lines(tmp_path / "p.png", font, ["θαλασσα και ουρανός", "η μεγάλη θαλασσα", "πόλεμος και ειρήνη"])
    with Collection(store=tmp_path / "store") as collection:
        collection.index(tmp_path / "p.png", language="en")
        hits = collection.search("θαλασσα", fonts=[font], top=2).hits
        assert sorted(hit.box[1] // 128 for hit in hits) == [0, 1]
        need(noto_fonts(), "the Noto fonts")
        assert sorted(hit.box for hit in collection.search("θαλασσα", top=2).hits) == sorted(hit.box for hit in hits)


def test_train_adds_a_script(torch, small_batches, tmp_path):
    need(noto_fonts(), "the Noto fonts")
    font = noto_fonts()["NotoSerifArmenian-Regular"]
    write_lines(tmp_path / "p.png", font, ["հայաստան մեծ երկինք", "մի հին հայաստան", "պատերազմ ու ծով"])
    (tmp_path / "words.txt").write_text("հայաստան\nմեծ\nերկինք\nհին\nպատերազմ\nծով\n", encoding="utf-8")
    arguments = ["--fonts", font, "--words", tmp_path / "words.txt", "--start", "shipped", "--steps", 60]
    assert run("train", *arguments, "--out", tmp_path / "armenian.onnx").status == 0
    with Collection(store=tmp_path / "store") as collection:
        collection.index(tmp_path / "p.png", model=tmp_path / "armenian.onnx")
        assert collection.search("երկինք").hits[0].reading == "երկինք"


def test_without_the_extra_train_says_what_to_install(monkeypatch):
    monkeypatch.setattr("search_app.service.tools.training.find_spec", lambda name: None)
    done = run("train")
    assert (done.status, '".[train]"' in done.err) == (1, True)
