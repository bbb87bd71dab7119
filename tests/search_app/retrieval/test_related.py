import math
import uuid
from collections import Counter
from dataclasses import replace
from types import SimpleNamespace
from unittest import mock

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from indexer.base.errors import NotFoundError
from indexer.collection.articles import ARTICLE, article_blocks, article_ids, read_article
from indexer.collection.collection import StoredCollection
from indexer.collection.settings import Settings
from indexer.entries.article_terms import article_terms
from indexer.entries.payload.words import Texts, Word, Words
from indexer.features.frames import FRAME_BYTES
from indexer.formats.page import Markup, PageSource, Zone
from indexer.language.common_words import content_weights
from indexer.maintenance.removal import remove_pages
from indexer.pipeline.indexing import index_pages
from indexer.pipeline.rebuilding import refit
from indexer.rendering.pages import typeset_page
from indexer.store.location import open_store
from search_app.retrieval.related import RelatedOptions, relate_each, story_line
from tests.helpers import run

NEWS = {
    "fire1": ("1892-09-26", "Star", "a great fire burned the harbour\nand captain brandomir saved the ships"),
    "fire2": ("1892-09-20", "Post", "the fire at the harbour is out\nsays captain brandomir of the ships"),
    "fire3": ("1893-05", "Star", "ships return to the harbour\nafter the fire, says captain brandomir"),
    "vote1": ("1892-09-27", "Star", "the council holds an election\nand voters choose a captain as mayor"),
    "vote2": ("", "Post", "voters gave the mayor a victory\nin the election for the council"),
}
HEBREW = {
    "שרפה1": "שרפה גדולה פרצה בנמל יפו\nוהכבאים הצילו את האניות והסחורה",
    "שרפה2": "אחרי שרפה בנמל יפו שבו האניות\nוהסחורה נפרקה על החוף",
    "בחירות1": "בחירות למועצת העיר ירושלים\nהבוחרים יבחרו את ראש העיר",
    "בחירות2": "הבוחרים של ירושלים באו אל הקלפי\nביום בחירות למועצת העיר",
    "גשם1": "גשם כבד ירד על הגליל\nוהאיכרים שמחים על יבול החיטה",
    "גשם2": "יבול החיטה של הגליל עלה השנה\nכי גשם רב ירד בחורף",
}


def source(page, text, metadata=None, markup=None, articles=None):
    image, words = typeset_page(text.splitlines())
    marked = markup(words) if markup else Markup()
    return PageSource(page, page, lambda: text, lambda: image, lambda *size: marked, metadata, articles or {})


def news(*ids):
    return [source(i, NEWS[i][2], {"date": NEWS[i][0], "publication": NEWS[i][1], "title": f"On {i}"}) for i in ids]


def related_articles(collection, article, options):
    return dict(relate_each(collection, [article], options))[article]


def ranking(collection, article, **options):
    return [(r.article.id, r.score) for r in related_articles(collection, article, RelatedOptions(**options))]


@pytest.fixture(scope="module")
def paper(store):
    collection = StoredCollection(open_store(store), f"paper {uuid.uuid4().hex[:8]}")
    index_pages(collection, news(*NEWS), Settings("en"))
    yield collection
    collection.storage.drop()


@pytest.fixture
def related(store, paper):
    return lambda *arguments: run("related", *arguments, "--store", store, "--collection", paper.name)


def test_articles_on_one_event_come_first_and_a_name_outside_the_lexicon_counts(related, paper):
    answers = {row["article"]: row["related"] for row in related("--all", "--json", "--top", 2).json}
    assert [answers[article][0]["article"][:4] for article in NEWS] == [article[:4] for article in NEWS]
    best = answers["fire1"][0]
    assert (best["article"], best["title"], best["date"], best["publication"]) == (
        "fire2",
        "On fire2",
        "1892-09-20",
        "Post",
    )
    assert "brandomir" in best["shared_terms"][:3]
    assert "brandomir" not in paper.snapshot().models.lexicon.words


@pytest.mark.parametrize(("tf", "scaled"), [("log", lambda n: 1 + math.log(n)), ("raw", float), ("sqrt", math.sqrt)])
def test_scores_are_the_cosine_over_tf_idf(paper, tf, scaled):
    counts = {part.article: part.terms for part in paper.storage.generation(1).articles().parts(list(NEWS))}
    doc_freq = Counter(term for terms in counts.values() for term in terms)
    rows = np.array(
        [[scaled(c[t]) * math.log(6 / n) if t in c else 0 for t, n in doc_freq.items()] for c in counts.values()]
    )
    rows *= [[content_weights(c).get(term, 0) for term in doc_freq] for c in counts.values()]
    rows /= np.linalg.norm(rows, axis=1, keepdims=True)
    cosines = dict(zip(counts, rows @ rows[list(counts).index("fire2")], strict=True))
    cosines = {article: cosine for article, cosine in cosines.items() if cosine and article != "fire2"}
    assert dict(ranking(paper, "fire2", tf=tf)) == pytest.approx(cosines, abs=1e-6)


@pytest.mark.parametrize(
    ("options", "articles"),
    [
        (["--days", 6], ["fire2", "vote1"]),
        (["--days", 5], ["vote1"]),
        (["--days", 10**9, "--from", "1893"], ["fire3"]),
        (["--publication", "star"], ["fire3", "vote1"]),
        (["--story"], ["fire2", "fire1", "fire3"]),
    ],
)
def test_filters_and_the_story_line(related, options, articles):
    assert [entry["article"] for entry in related("fire1", "--json", *options).json[0]["related"]] == articles


def test_each_article_is_weighed_by_its_own_language():
    english, german = (
        "the war will die with the men of this town",
        "die stadt war in der hand des feindes und der krieg",
    )
    weights = [content_weights(Counter(text.split())) for text in (english, german, "arma virumque cano troiae")]
    assert weights[0]["the"] == weights[1]["die"] == weights[1]["war"] == 0
    assert 0 < weights[0]["war"] < weights[0]["die"] < weights[1]["feindes"] == weights[2]["cano"] == 1


def test_an_article_that_shares_only_one_word_is_no_part_of_the_story(paper):
    others = related_articles(paper, "vote1", RelatedOptions())
    fires = [other for other in others if other.article.id.startswith("fire")]
    assert fires
    assert all(other.score > 0 and other.topical_score == 0 for other in fires)
    assert [entry.article.id for entry in story_line(read_article(paper, "vote1"), fires)] == ["vote1"]


@pytest.mark.parametrize(
    ("arguments", "status", "message"),
    [
        ([], 2, "name one article"),
        (["gone"], 1, "article gone is not in"),
        (["vote2", "--days", 3], 1, "has no date"),
        (["fire1", "--tf", "cube"], 2, "log, raw, sqrt"),
        (["fire1", "--top", 0], 2, "ask for 1 to"),
    ],
)
def test_a_mistake_gets_one_clear_line(related, arguments, status, message):
    result = related(*arguments)
    assert (result.status, result.out, result.err.count("\n")) == (status, "", 1)
    assert message in result.err


def test_adding_removing_a_crash_and_a_refit_keep_the_answers_current(store, name):
    collection = StoredCollection(open_store(store), name)
    index_pages(collection, news("fire1", "vote1", "vote2"), Settings("en"))
    before = ranking(collection, "fire1")
    generation = type(collection.snapshot().generation)
    write = generation.write_pages

    def crash(*arguments):
        write(*arguments)
        raise KeyboardInterrupt

    with mock.patch.object(generation, "write_pages", crash), pytest.raises(KeyboardInterrupt):
        index_pages(collection, news("fire2"), Settings())
    index_pages(collection, news("fire2"), Settings())
    assert (ranking(collection, "fire1")[0][0], collection.manifest().generation) == ("fire2", 1)
    remove_pages(collection, ["fire2"])
    assert ranking(collection, "fire1") == before
    refit(collection, Settings())
    assert ranking(collection, "fire1") == before


def test_an_article_on_two_pages_is_one_article(store, name):
    def zones(*articles):
        def markup(words):
            tops = sorted({box[1] for _, box in words})
            return Markup(zones=[Zone((0, top, 2000, top + 60), a) for top, a in zip(tops, articles, strict=True)])

        return markup

    collection, titles = (
        StoredCollection(open_store(store), name),
        {"long": {"title": "Flood"}, "short": {"title": "Rain"}},
    )
    pages = [
        source("1", "the river floods the valley\nour market opens early", None, zones("long", "other"), titles),
        source("2", "a bridge falls into water\nriver and bridge are safe", None, zones("long", "short")),
    ]
    index_pages(collection, pages, Settings("en"))
    [found] = related_articles(collection, "short", RelatedOptions(top=1))
    assert (found.article.title, found.article.pages, found.shared_terms) == ("Flood", ["1", "2"], ["bridge", "river"])
    assert [page for page, _ in article_blocks(collection, "long")] == ["1", "2"]
    remove_pages(collection, ["2"])
    assert (read_article(collection, "long").title, collection.records.get(ARTICLE, "short")) == ("Flood", None)
    assert "short" not in article_ids(collection)
    with pytest.raises(NotFoundError):
        read_article(collection, "short")


def test_hebrew(store, name):
    collection = StoredCollection(open_store(store), name)
    index_pages(collection, [source(page, text) for page, text in HEBREW.items()], Settings("he"))
    best = {article: related_articles(collection, article, RelatedOptions())[0] for article in HEBREW}
    assert [found.article.id[:-1] for found in best.values()] == [article[:-1] for article in HEBREW]
    assert "ירושלים" in best["בחירות1"].shared_terms


class CollectionModels:
    alphabet = " abcdefghijklmnopqrstuvwxyz"
    lexicon = SimpleNamespace(prior_of={"harbour": 1, "labour": 1})


SURE, UNSURE, UNLISTED = (0, -7, 0), (-8, -8.1, -4), (-7, -7, 0)


def terms(*candidates):
    payloads = [
        word.pack("1", place, Texts("p", "a", *texts), rivals) for place, (word, texts, rivals) in enumerate(candidates)
    ]
    return article_terms(Words(payloads), CollectionModels()).get("a", {})


def word(start=0, end=20, line=0, wholeness=1.0):
    return Word((0, 0, 1, 1), (line, start, end), np.zeros((1, FRAME_BYTES), np.uint8), np.zeros(0), wholeness)


@pytest.mark.parametrize(
    ("reading", "spotted", "ocr", "rivals", "term"),
    [
        ("harbovr", "harbour", "", SURE, "harbour"),
        ("reid", "", "", UNLISTED, "reid"),
        ("hxrbovr", "harbour", "", UNSURE, None),
        ("hxrbovr", "harbour", "Harbour,", UNSURE, "harbour"),
        ("hxrbovr", "harbour", "labour", UNSURE, "labour"),
        ("harbour", "harbour", "liarb0ur", SURE, "harbour"),
        ("aoyos", "", "λόγος", UNLISTED, "λογοσ"),
    ],
)
def test_a_word_gets_one_term_from_its_image_and_its_ocr(reading, spotted, ocr, rivals, term):
    assert terms((word(), (reading, spotted, ocr), rivals)) == ({term: 1} if term else {})


def test_a_hyphenated_word_replaces_its_halves():
    first, second = word(50, 60), word(0, 12, line=1)
    whole = replace(first, second=second), ("harbour", "harbour", ""), SURE
    assert terms((first, ("har", "", ""), UNLISTED), (second, ("bour", "", ""), UNLISTED), whole) == {"harbour": 1}


@given(st.sets(st.tuples(st.integers(0, 60), st.integers(3, 25)), min_size=1, max_size=25))
def test_overlapping_candidates_never_both_count(spans):
    found = terms(*((word(a, a + length), (f"{a}x{a + length}",) * 2 + ("",), SURE) for a, length in spans))
    chosen = sorted(tuple(map(int, term.split("x"))) for term in found)
    assert chosen and all(end <= start + 1 for (_, end), (start, _) in zip(chosen, chosen[1:], strict=False))
