"""A page's text: its order, its files, and its corrections."""

import re

import numpy as np
import pypdfium2
import pytest
from hypothesis import given
from hypothesis import strategies as st

import wordspot
from indexer.base.errors import NotFoundError, UsageError
from indexer.collection.collection import StoredCollection
from indexer.collection.line_history import read_history
from indexer.formats.ocr.dialects import read_ocr
from indexer.layout.reading_order import as_read
from indexer.maintenance.correcting import correct_line
from indexer.store.location import open_store
from indexer.text.page_text import read_page_text
from tests.helpers import run, write_page

LINES = ["the boats lie in the harbour", "when evening comes again"]


@given(st.integers(1, 4), st.integers(1, 5), st.booleans(), st.randoms(use_true_random=False))
def test_columns_are_read_in_turn_between_headings(columns, rows, backwards, rng):
    boxes = []
    for top in (0, 1000):
        boxes.append((0, top, 100 * columns, top + 20))
        for column in range(columns)[:: -1 if backwards else 1]:
            for y in range(top + 30, top + 30 + 30 * rows, 30):
                boxes.append((100 * column, y, 100 * column + rng.randint(40, 90), y + 20))
    shuffled = rng.sample(boxes, len(boxes))
    assert [shuffled[index] for index in as_read(np.array(shuffled), backwards)] == boxes


@pytest.fixture(scope="module")
def where(tmp_path_factory):
    folder = tmp_path_factory.mktemp("text")
    write_page(folder / "scans" / "en.png", "\n".join(LINES))
    write_page(folder / "scans" / "he.png", "המלך בנה את העיר ירושלים\nבשנת 1892 היה שלום בארץ")
    run("index", folder / "scans", "--store", folder / "store")
    return "--store", folder / "store"


def test_the_text_is_in_reading_order(where):
    english, hebrew = run("text", *where).out.split("\f")
    assert english.splitlines() == LINES
    assert hebrew.splitlines() == ["המלך בנה את העיר ירושלים", "בשנת 1892 היה שלום בארץ"]


@pytest.mark.parametrize(("form", "suffix"), [("alto", "xml"), ("page", "xml"), ("hocr", "hocr")])
def test_a_file_reads_back_as_ocr(where, tmp_path, form, suffix):
    assert run("text", "--format", form, "--out", tmp_path, *where).status == 0
    for page in run("text", "--json", *where).json:
        words = [(word["text"], word["box"]) for line in page["lines"] for word in line["words"]]
        [read] = run("inspect", tmp_path / f"{page['page']}.{suffix}", "--json").json
        assert [(word["text"], word["box"]) for word in read["words"]] == words
    assert len(read_ocr(tmp_path / f"en.{suffix}").pages) == 1


def test_a_pdf_can_be_searched_in_either_direction(where, tmp_path):
    run("text", "--format", "pdf", "--out", tmp_path, *where)
    for page, sought in (("en", "boats lie in the harbour"), ("he", "ירושלים"), ("he", "1892")):
        assert sought in pypdfium2.PdfDocument(tmp_path / f"{page}.pdf")[0].get_textpage().get_text_range()


def test_a_missing_page_and_a_missing_folder_are_named(where):
    assert "page 9 is not in collection" in run("text", "9", *where).err
    assert "give a folder" in run("text", "--format", "alto", *where).err


def test_a_correction_is_found_at_once_survives_a_refit_and_can_be_taken_away(store, name, tmp_path):
    write_page(tmp_path / "1.png", "\n".join(LINES))
    stored = StoredCollection(open_store(store), name)

    def lines():
        return read_page_text(stored, stored.snapshot().page("1")).lines

    with wordspot.Collection(name, store=store) as collection:
        collection.index(tmp_path)
        first, second = (line.number for line in lines())
        correct_line(stored, "1", first, "The Coats lie in the Harbour", "ada")
        correct_line(stored, "1", second, "when " + "very " * 60 + "late", "ben")
        collection.refit()
        assert [collection.count(word).matches for word in ("coats", "boats", "late")] == [1, 0, 1]
        assert (lines()[0].text, lines()[0].source) == ("The Coats lie in the Harbour", "correction")
        for line in (first, second):
            correct_line(stored, "1", line, None, "ben")
        assert ([line.text for line in lines()], collection.status().transcribed_pages) == (LINES, 0)
    assert [(edit.author, edit.before) for edit in read_history(stored, "1")][0] == ("ada", LINES[0])
    with pytest.raises(NotFoundError):
        correct_line(stored, "1", 99, "x", "ada")
    with pytest.raises(UsageError):
        correct_line(stored, "1", first, "a\0b", "ada")


def test_english_words_within_a_hebrew_line_keep_their_own_order(tmp_path):
    write_page(
        tmp_path / "1.png", "המלך בנה את העיר York New בשנת 1892\nוהיה שלום בארץ ובכל הערים אשר סביבותיה כל הימים"
    )  # set from the right
    with wordspot.Collection(store=tmp_path / "store") as collection:
        collection.index(tmp_path / "1.png")
        [hit] = collection.search('"new york"', threshold=0.5).hits
    assert "העיר new york בשנת 1892" in run("text", "--store", tmp_path / "store").out.lower()
    assert (
        "new york" in run("search", "העיר", "--top", 1, "--store", tmp_path / "store").out.lower() and hit.page == "1"
    )


@pytest.mark.parametrize(
    "corrections",
    [
        {0: "All the evening a crowd of mer-"},
        {1: "chants waited at the quay"},
        {0: "a crowd of mer-", 1: "chants waited"},
    ],
)
def test_a_divided_word_is_found_once_whichever_of_its_lines_is_corrected(tmp_path, corrections):
    write_page(
        tmp_path / "1.png", "All the morning a crowd of mer-\nchants waited upon the quay\nuntil the boats had come in"
    )
    stored = StoredCollection(open_store(tmp_path / "store"), "default")
    with wordspot.Collection(store=tmp_path / "store") as collection:
        collection.index(tmp_path / "1.png")
        lines = read_page_text(stored, stored.snapshot().page("1")).lines
        for place, text in corrections.items():
            correct_line(stored, "1", lines[place].number, text, "ada")
        assert collection.count("merchants").matches == 1


@pytest.mark.parametrize("form", ["page", "pdf"])
def test_writing_texts_goes_on_after_an_interruption(tmp_path, form):
    for name in ("one", "two"):
        write_page(tmp_path / "scans" / f"{name}.png", f"this is page {name}")
    where, out = ["--store", tmp_path / "store"], tmp_path / "out"
    run("index", tmp_path / "scans", *where)
    run("text", "one", "--format", form, "--out", out, *where)
    [first] = out.iterdir()
    first.write_bytes(re.sub(rb"(<Created>|/CreationDate \(D:)\d{4}", rb"\g<1>1999", first.read_bytes()))
    assert (run("text", "--format", form, "--out", out, *where).status, len([*out.iterdir()])) == (0, 2)
