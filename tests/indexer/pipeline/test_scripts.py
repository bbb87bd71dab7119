"""Pages in other scripts than Latin and Hebrew, alone and mixed."""

import shutil
import unicodedata
from dataclasses import replace

import pytest
from PIL import Image

from indexer.features.reading.network import shipped_network
from indexer.features.reading.scripts import MODEL_NAMES, shipped_model
from indexer.rendering.pages import typeset_page
from tests.conftest import need
from tests.helpers import noto_fonts, run, write_page
from wordspot import Collection, QueryError, Region

# For each script: a font, a word as it is printed, that word as someone might type it, and a text that has it twice.
PAGES = {
    "latin": (
        "NotoSerif-Regular", "harbour", "Harbour",
        "the ships lay in the {} all winter\nand the captain went home\n"
        "when spring came to the {} again\nthey sailed for the south",
    ),
    "greek": (
        "NotoSerif-Regular", "οὐρανός", "ΟΥΡΑΝΟΣ",
        "ο {} και η μεγάλη θάλασσα\nτο πλοίο έφυγε από το λιμάνι\n"
        "ήταν καθαρός ο {} της πόλης\nπόλεμος και ειρήνη στον κόσμο",
    ),
    "cyrillic": (
        "NotoSerif-Regular", "человѣкъ", "человек",
        "этотъ {} пришелъ изъ города\nи долго говорилъ съ нами\n"
        "каждый {} желаетъ счастія\nбольшая дорога ведетъ въ деревню",
    ),
    "arabic": (
        "NotoNaskhArabic-Regular", "المدينة", "الْمَدینة",
        "وصل الرجل إلى {} في الصباح\nوكان الطريق طويلا بين الجبال\n"
        "ثم خرج من {} بعد يومين\nوكتب رسالة إلى صديقه القديم",
    ),
    "devanagari": (
        "NotoSerifDevanagari-Regular", "स्थिति", "स्\u200dथिति",
        "देश की {} बहुत अच्छी है\nलोग अपने घर जा रहे थे\n"
        "सरकार ने {} पर विचार किया\nयह किताब सबसे पुरानी है",
    ),
    "bengali": (
        "NotoSerifBengali-Regular", "লোকজন", unicodedata.normalize("NFD", "লোকজন"),
        "গ্রামের {} নদীর ধারে থাকে\nআমরা সকালে বাজারে গেলাম\n"
        "সেখানে অনেক {} কাজ করে\nএই বইটি খুব পুরনো ছিল",
    ),
    "telugu": (
        "NotoSerifTelugu-Regular", "పుస్తకం", "పుస్తకం",
        "ఈ {} చాలా బాగుంది అని చెప్పారు\nమేము ఉదయం గ్రామానికి వెళ్ళాము\n"
        "అతను ఒక {} రాశాడు మరియు\nనది పక్కన పెద్ద చెట్టు ఉంది",
    ),
    "tamil": (
        "NotoSerifTamil-Regular", "கொண்டு", unicodedata.normalize("NFD", "கொண்டு"),
        "அவர் புத்தகம் {} வந்தார்\nநாங்கள் காலையில் ஊருக்கு சென்றோம்\n"
        "தண்ணீர் {} வா என்றார்\nஇந்த நகரம் மிகவும் பெரியது",
    ),
}  # fmt: skip


@pytest.fixture(scope="module")
def pages(tmp_path_factory):
    """A folder with a page in each script, and the boxes of the word that each has twice."""
    need(noto_fonts(), "the Noto fonts")
    folder, boxes = tmp_path_factory.mktemp("scripts"), {}
    for script, (font, word, _, text) in PAGES.items():
        placed = write_page(folder / f"{script}.png", text.format(word, word), font=noto_fonts()[font])
        boxes[script] = [box for own, box in placed if own == word]
    return folder, boxes


def finds_the_word(collection, script, boxes):
    hits = [hit for hit in collection.search(PAGES[script][2]).hits if hit.score >= 0.5]
    middles = sorted(((hit.box[1] + hit.box[3]) / 2, (hit.box[0] + hit.box[2]) / 2) for hit in hits)
    return [hit.page for hit in hits] == [script] * 2 and all(
        x0 < x < x1 and y0 < y < y1 for (y, x), (x0, y0, x1, y1) in zip(middles, boxes[script], strict=True)
    )


@pytest.mark.parametrize("script", PAGES)
def test_each_script_is_recognised_and_typed_without_a_font(pages, script, tmp_path, monkeypatch):
    monkeypatch.setattr("search_app.retrieval.examples.drawn._installed", list)
    with Collection(store=tmp_path) as collection:
        collection.index(pages[0] / f"{script}.png")
        assert collection.status().scripts == {script: 1}
        assert finds_the_word(collection, script, pages[1])


def test_a_collection_gains_scripts_as_their_pages_come_and_keeps_them(pages, store, name, tmp_path):
    folder, boxes = pages
    scripts = ("latin", "arabic", "greek")
    with Collection(name, store=store) as collection:
        for script in scripts:
            collection.index(folder / f"{script}.png")
        assert collection.status().scripts == dict.fromkeys(scripts, 1)
        assert all(finds_the_word(collection, script, boxes) for script in scripts)
        [found] = collection.search(regions=[Region("arabic", boxes["arabic"][0])], top=2).hits[1:]
        assert (found.page, found.score >= 0.5) == ("arabic", True)

        collection.refit()
        assert all(finds_the_word(collection, script, boxes) for script in scripts)
    assert run("export", tmp_path / "mixed.zip", "--store", store, "--collection", name).status == 0
    assert run("import", tmp_path / "mixed.zip", "--store", tmp_path / "other", "--collection", "copy").status == 0
    with Collection("copy", store=tmp_path / "other") as copy:
        assert all(finds_the_word(copy, script, boxes) for script in scripts)
    assert run("check", "--store", store, "--collection", name).status == 0


def test_a_latin_page_among_others_gets_the_latin_network(pages, tmp_path):
    with Collection(store=tmp_path) as collection:
        collection.index(pages[0] / "tamil.png")
        collection.index(pages[0] / "latin.png")
        assert collection.status().scripts == {"tamil": 1, "latin": 1}
        assert finds_the_word(collection, "latin", pages[1]) and finds_the_word(collection, "tamil", pages[1])


def test_a_mixed_page_is_not_mirrored_and_its_latin_words_are_read(pages, tmp_path):
    font, word, typed, text = PAGES["tamil"]
    parts = [typeset_page(text.format(word, word).splitlines() * 2, font=noto_fonts()[font])[0]]
    parts += [typeset_page([line])[0] for line in ("the harbour of London", "המלך בירושלים היום")]
    page, top = Image.new("RGB", (parts[0].width, sum(part.height for part in parts)), (232, 219, 188)), 0
    for part in parts:
        page.paste(part, (0, top))
        top += part.height
    page.save(tmp_path / "mixed.png")
    with Collection(store=tmp_path / "store") as collection:
        collection.index(tmp_path / "mixed.png")
        assert collection.status().scripts == {"tamil": 1}
        assert [collection.count(text).matches for text in (typed, "harbour")] == [4, 1]


def test_a_script_for_which_the_alphabet_has_no_room_is_named(pages, tmp_path):
    with Collection(store=tmp_path) as collection:
        for script in ("latin", "devanagari", "bengali", "telugu"):
            assert not collection.index(pages[0] / f"{script}.png").warnings
        [warning, *_] = collection.index(pages[0] / "tamil.png").warnings
        assert "no room for the Tamil letters" in warning
        assert all(finds_the_word(collection, script, pages[1]) for script in ("devanagari", "bengali", "telugu"))


def test_a_collection_with_one_network_gains_no_script_until_it_is_refitted(pages, tmp_path, monkeypatch):
    monkeypatch.setattr("search_app.retrieval.examples.drawn._installed", list)
    with Collection(store=tmp_path) as collection:
        collection.index(pages[0] / "latin.png")
    stored = Collection(store=tmp_path)._stored
    stored.amend(fitted=stored.save_models(replace(stored.snapshot().models, one_network=True)))
    with Collection(store=tmp_path) as collection:
        collection.index(pages[0] / "devanagari.png")
        with pytest.raises(QueryError, match="--font"):
            collection.search("स्थिति")
        collection.refit()
        assert finds_the_word(collection, "devanagari", pages[1])


def test_text_and_related_articles_come_in_the_pages_own_letters(pages, tmp_path):
    for script, copy in (("greek", "a"), ("greek", "b"), ("cyrillic", "c")):
        shutil.copy(pages[0] / f"{script}.png", tmp_path / f"{copy}.png")
    where = ["--store", tmp_path / "store"]
    (tmp_path / "each.csv").write_text("page\na\nb\nc")  # or b would be a copy of a
    assert run("index", *tmp_path.glob("*.png"), "--metadata", tmp_path / "each.csv", *where).status == 0
    assert "το πλοίο έφυγε από το λιμάνι" in run("text", "a", *where).out
    assert [found["article"] for found in run("related", "a", "--json", *where).json[0]["related"]] == ["b"]


def test_teaching_a_second_script_keeps_the_first(pages, tmp_path, monkeypatch):
    monkeypatch.setattr("indexer.learning.teaching.rounds.MOST_ROUND_STEPS", 1)
    monkeypatch.setattr("indexer.learning.teaching.quality.Quality.is_worse_than", lambda *_: False)
    font, word, _, text = PAGES["arabic"]
    text = "\n".join([text.format(word, word).replace(word, "القرية")] * 2)
    write_page(tmp_path / "taught.png", text, font=noto_fonts()[font])
    (tmp_path / "taught.txt").write_text(text, encoding="utf-8")
    with Collection(store=tmp_path / "store") as collection:
        collection.index(pages[0] / "latin.png")
        collection.index(pages[0] / "arabic.png", tmp_path / "taught.png")
        assert collection.adapt(transcripts=tmp_path / "taught.txt").model_changed
        assert collection.status().scripts == {"latin": 1, "arabic": 2}
        assert finds_the_word(collection, "latin", pages[1]) and finds_the_word(collection, "arabic", pages[1])


def test_the_models_are_small_and_each_is_for_its_scripts():
    assert sum(len(shipped_model(name)) for name in {*MODEL_NAMES.values()}) < 35_000_000
    assert all(script in shipped_network(name).own_scripts for script, name in MODEL_NAMES.items())
