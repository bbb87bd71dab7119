"""Aligning transcripts with the lines of a page."""

from functools import cache

import numpy as np
import pytest

from indexer.base.geometry import ious, union
from indexer.entries.model import PageRecord
from indexer.features.reading.network import Network
from indexer.features.reading.scripts import shipped_model
from indexer.formats.archives import files_under
from indexer.formats.ocr.companion import Notes
from indexer.formats.ocr.ocr_page import ImageSize
from indexer.formats.page import Markup, PageTranscript, TranscribedLine
from indexer.formats.transcripts.of_pages import read_page_transcripts
from indexer.formats.viewing_copies import make_view
from indexer.layout.page_layout import PageLayout
from indexer.rendering.pages import typeset_page
from indexer.text.transcribed_page import TranscribedPage
from tests.helpers import run, write_transcribed_page

ENGLISH = """we sailed from the northern har-
bour before the morning bell and
kept the coast in sight until noon
when a heavy fog came down on us
so that nobody could see the mast"""
HEBREW = "ויאמר המלך אל כל העם\nשמעו נא את דבר הספר\nאשר נמצא בבית הגדול\nבשנת 1892 בעיר הזאת"
OTHER = "my dear sister writes that all is\nwell at home and the apples are\nnearly ripe in her little orchard"


@cache
def network():
    return Network(shipped_model())


@cache
def typeset(text):
    image, words = typeset_page(text.splitlines())
    return image, words, PageLayout.analyse(np.asarray(image.convert("L")), Markup())


def aligned(text, transcript):
    image, words, layout = typeset(text)
    page = TranscribedPage(PageRecord("p", "0", 0, *image.size), layout, transcript, lambda: make_view(image))
    alignment = page.align(network())
    boxes = np.array([box for _, box in words])
    placed = [(word.text, words[ious(word.box, boxes).argmax()][0]) for word in page.boxed_words(alignment)]
    return page.is_of_this_page(alignment, network()), placed


def boxed_lines(text, texts):
    words = iter(typeset(text)[1])
    boxes = [union([next(words)[1] for _ in line.split()]) for line in text.splitlines()]
    return PageTranscript(list(map(TranscribedLine, texts.splitlines(), boxes)))


@pytest.mark.parametrize("text", [ENGLISH, HEBREW], ids=["english", "hebrew"])
@pytest.mark.parametrize("form", ["boxes", "lines", "flowing"])
def test_each_word_is_placed_on_its_image(text, form):
    flowing = PageTranscript(text=text.replace("-\n", "").replace("\n", " "))
    transcript = {"boxes": boxed_lines(text, text), "lines": PageTranscript(text=text), "flowing": flowing}[form]
    assert aligned(text, transcript) == (True, [(word, word) for word in text.split()])


def test_plain_text_may_leave_lines_out_and_have_gaps():
    fits, placed = aligned(
        ENGLISH, PageTranscript(text="kept the […] in sight until noon\nso that nobody could see the mast")
    )
    assert fits and len(placed) == 14
    assert [pair for pair in placed if pair[0] != pair[1]] == [("[…]", "coast")]


def test_the_text_of_another_page_does_not_fit():
    assert not aligned(ENGLISH, PageTranscript(text=OTHER))[0]
    assert not aligned(ENGLISH, boxed_lines(ENGLISH, OTHER))[0]


def test_files_find_their_pages_in_an_export(tmp_path):
    write_transcribed_page(tmp_path / "a.png", tmp_path / "in" / "vol2" / "page" / "0001_P1.xml", "the gate", "page")
    for name, text, encoding in (
        ("vol2/txt/0001_P1.txt", "the same page again", "utf-8"),
        ("vol1/p1.txt", "שלום לכולם", "cp1255"),
        ("p2.txt", "Grüße", "utf-16"),
        ("p9.txt", "no such page", "utf-8"),
        ("log.txt", "exported", "utf-8"),
    ):
        (tmp_path / "in" / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / "in" / name).write_text(text, encoding)
    notes, pages = Notes(), dict.fromkeys(["vol1/p1", "vol2/p1", "vol2/p2"], ImageSize(900, 400))
    found = read_page_transcripts(files_under(tmp_path / "in"), pages, str, notes)
    read = {page: transcript for page, (_, transcript) in found.items()}
    assert (read["vol1/p1"].text, read["vol2/p1"].lines[0].text, read["vol2/p2"].text) == (
        "שלום לכולם",
        "the gate",
        "Grüße",
    )
    assert ["p9.txt: the collection has no page" in skipped.reason for skipped in notes.skipped] == [True]


def test_ocr_that_places_only_lines_is_aligned(tmp_path):
    text = "illicit illiteracy is ill mammoth\nwomen swam warm mown meadows"  # narrow letters, then wide ones
    write_transcribed_page(tmp_path / "p.png", tmp_path / "p.xml", text, "alto")
    assert run("index", tmp_path / "p.png", "--store", tmp_path / "store").status == 0
    for word in text.split():
        hit = run("search", word, "--json", "--store", tmp_path / "store").json[0]["hits"][0]
        assert hit["text"] == word
