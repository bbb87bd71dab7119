"""The text that comes with scans, in the states in which it really comes."""

import json

import pytest
from hypothesis import given
from hypothesis import strategies as st

import wordspot
from indexer.formats.ocr.dialects import read_ocr
from indexer.language.reversal import is_reversed, turned
from indexer.pipeline.sources.discovery import discover
from indexer.rendering.pages import typeset_page
from indexer.store.location import open_store
from tests.helpers import is_on, occurrences, run
from tests.ocr_samples import alto, page_xml, write
from tests.pdf_samples import pdf, searchable_pdf

LINES = ["boats lie in the harbour", "when evening comes again"]
IMAGE, WORDS = typeset_page(LINES)
HEBREW = "הספינות עוגנות בנמל של ירושלים בשנת 1892"


def best_hit(store, text):
    with wordspot.Collection(store=store) as collection:
        return collection.search(text).hits[0]


def test_a_pdfs_text_layer_is_ocr_until_other_ocr_is_given(tmp_path):
    book, store = write(tmp_path / "scans" / "book.pdf", searchable_pdf(IMAGE, WORDS)), tmp_path / "store"
    assert run("index", book, "--store", store).status == 0
    hit = best_hit(store, "evening")
    assert is_on(hit, occurrences({"book/1": WORDS}, "evening"))
    assert hit.snippet == "lie in the harbour when evening comes again"
    ocr = write(tmp_path / "ocr" / "book.xml", alto([[(text.upper(), box) for text, box in WORDS]], IMAGE.size))
    run("index", book, "--ocr", ocr, "--store", store)
    assert run("index", book, "--store", store, "--json").json[0]["unchanged"] == 1
    assert best_hit(store, "evening").text == "EVENING"


def test_a_text_layer_turns_with_its_page(tmp_path):
    text = "BT /F 10 Tf 10 80 Td (the har-) Tj 0 -12 Td (bour) Tj ET"
    [page] = discover([write(tmp_path / "turned.pdf", pdf((200, 100), text, rotate=90))]).pages
    words = page.text_layer(100, 200).words
    assert [(word.text, word.continues) for word in words] == [("the", False), ("har-", True), ("bour", False)]
    assert words[0].box == pytest.approx((80, 10, 87, 22), abs=1)


def test_text_for_a_whole_region_is_aligned_with_its_lines(tmp_path):
    outline = f'<Coords points="0,0 {IMAGE.width},{IMAGE.height}"/>'
    region = f"{outline}<TextEquiv><Unicode>{' '.join(LINES)}</Unicode></TextEquiv>"
    write(tmp_path / "scans" / "1.xml", f"<PcGts><Page><TextRegion>{region}</TextRegion></Page></PcGts>")
    IMAGE.save(tmp_path / "scans" / "1.png")
    run("index", tmp_path / "scans", "--store", tmp_path / "store")
    hit = best_hit(tmp_path / "store", "evening")
    assert is_on(hit, occurrences({"1": WORDS}, "evening"))
    assert hit.snippet == "lie in the harbour when evening comes again"


@pytest.mark.parametrize(("line", "is_stale"), [("the harbour,", False), ("theharbour", False), ("the arbour", True)])
def test_an_edited_line_wins_over_its_words(line, is_stale):
    words = page_xml([[("the", (0, 0, 30, 9)), ("harbour", (40, 0, 90, 9))]])
    own = f'<Coords points="0,0 90,9"/><TextEquiv><Unicode>{line}</Unicode></TextEquiv></TextLine>'
    [page] = read_ocr(words.replace("</TextLine>", own).encode()).pages
    assert [entry.text for entry in (*page.lines, *page.words)] == ([line] if is_stale else ["the", "harbour"])


@pytest.mark.parametrize("text", [HEBREW, "די שיפֿן שטייען אין האַוון פֿון ירושלים", "السفن راسية في ميناء المدينة"])
def test_reversed_letters_are_noticed(text):
    assert not is_reversed(text.split())
    assert is_reversed(map(turned, text.split()))


@given(st.text("אבם ,12ab"))
def test_turning_twice_gives_the_text_back(text):
    assert turned(turned(text)) == text


def test_reversed_words_are_turned_with_a_warning(tmp_path):
    IMAGE.save(tmp_path / "1.png")
    write(
        tmp_path / "1.xml", alto([[(turned(text), box) for text, (_, box) in zip(HEBREW.split(), WORDS, strict=False)]])
    )
    found = discover([tmp_path])
    assert " ".join(word.text for word in found.pages[0].markup(1000, 800).words) == HEBREW
    assert "letters reversed" in found.warnings[0]


def test_a_word_that_triage_calls_noise_is_still_indexed(tmp_path):
    rows = [[("harbour", (40 + 110 * x, 40 * y, 130 + 110 * x, 40 * y + 25)) for x in range(6)] for y in range(1, 9)]
    odd = [("Morteau", (900, 300, 915, 700)), ("~;l|", (940, 300, 955, 700))]
    IMAGE.save(tmp_path / "1.png")
    write(tmp_path / "1.xml", alto([*rows, odd]))
    markup = discover([tmp_path]).pages[0].markup(1000, 800)
    assert markup.ocr.noise == [box for _, box in odd]
    assert {word.text for word in markup.words} == {"harbour", "Morteau"}


def test_queries_may_be_a_plain_list(demo, store, tmp_path):
    words = write(tmp_path / "words.txt", 'harbour\r\n\r\n"the harbour"\r\n1892\r\n'.encode("utf-16"))
    done = run("search", "--queries", words, "--store", store, "--collection", demo.status().name)
    assert (done.status, [answer["id"] for answer in done.json]) == (0, ["1", "3", "4"])
    unquoted = [vars(hit) for hit in demo.search("harbour").hits]
    assert done.json[0]["hits"] == json.loads(json.dumps(unquoted))


def test_removing_a_page_removes_its_font_and_its_corrections(tmp_path):
    write(tmp_path / "scans" / "book.pdf", searchable_pdf(IMAGE, WORDS))
    where = ("--store", tmp_path / "store")
    for command in (["index", tmp_path / "scans"], ["fonts", "apply"], ["correct", "--out", tmp_path / "corrected"]):
        assert run(*command, *where).status == 0
    storage = open_store(tmp_path / "store").collection_store("default")

    def kinds_with_the_page():
        return [kind for kind in storage.records.kinds() if storage.records.get(kind, "book/1")]

    assert len(kinds_with_the_page()) == 2
    run("remove", "book/1", *where)
    assert kinds_with_the_page() == []
