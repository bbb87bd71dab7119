"""One contract, which every store keeps."""

from dataclasses import replace

import numpy as np
import pytest

from indexer.arrays import unit
from indexer.store.location import open_store
from indexer.store.protocol import (
    MANIFEST,
    VECTOR_SIZE,
    WORDS,
    ArticlePart,
    Covering,
    Document,
    Nearest,
    PageDocuments,
    PageFilter,
    PageRecord,
    Spelt,
)

WEIGHTS = np.random.default_rng(0).uniform(0.1, 1.4, 200).astype(np.float32)


def make_page(number, revision=0, size=25, **fields):
    rng = np.random.default_rng([number, revision])
    documents = []
    for place in range(size):
        terms = np.unique(rng.integers(0, len(WEIGHTS), 30)).astype(np.uint16)
        vector = rng.integers(-100, 100, VECTOR_SIZE).astype(np.int8)
        payload = f"{number} {revision} {place}".encode()
        documents.append(Document(vector, terms, 1 / float(WEIGHTS[terms].sum()), [f"מלה{place}"], payload))
    record = PageRecord(f"p/{number}", f"{number:08x}{revision:08x}", number, 100, 200, **fields)
    parts = {article: {"all": 2, f"שם{article}": 1, f"r{revision}": 1} for article in record.articles}
    return PageDocuments(record, {WORDS: documents}, parts)


@pytest.fixture
def shelf(store, name):
    shelf = open_store(store).shelf(name)
    shelf.create()
    shelf.create_generation(1, [WORDS])
    return shelf


@pytest.fixture
def documents(shelf):
    pages = [
        make_page(0, facets=["paper=a"], days=[18920926, 18920926], articles=["x"]),
        make_page(1, facets=["paper=b", "font=roman"], days=[18920101, 18921231], articles=["x", "y"]),
        make_page(2, facets=["paper=b"], days=[17550101, 17550131], articles=["z"]),
        make_page(3),
    ]
    shelf.write_pages(1, pages[:3])
    shelf.write_pages(1, pages[3:])
    return {document.payload: document for page in pages for document in page.layers[WORDS]}


def test_records_swap_only_from_the_version_that_was_read(shelf):
    assert shelf.get("note", "a/b ?") is None
    assert shelf.swap("note", "a/b ?", {"n": 1}, None)
    assert not shelf.swap("note", "a/b ?", {"n": 2}, None)
    version = shelf.get("note", "a/b ?").version
    assert shelf.swap("note", "a/b ?", {"n": "ג"}, version)
    assert not shelf.swap("note", "a/b ?", {"n": 4}, version)
    shelf.put("note", "0", {})
    shelf.put("other", "0", {})
    assert list(shelf.scan("note")) == [("0", {}), ("a/b ?", {"n": "ג"})]
    assert shelf.kinds() == ["note", "other"]
    shelf.delete("note", "0")
    assert shelf.get("note", "0") is None


def test_files_keep_every_byte(shelf):
    shelf.write_files({"a/1": bytes(range(256)), "b": b"x"})
    shelf.delete_files(["b", "never there"])
    assert (shelf.read_file("a/1"), shelf.read_file("b"), shelf.file_names()) == (bytes(range(256)), None, ["a/1"])
    assert (shelf.file_names("a/"), shelf.file_names("a/2")) == (["a/1"], [])


def test_coverage_scores_are_the_formula(shelf, documents):
    terms = np.arange(0, 200, 5)

    def coverage(document):
        return WEIGHTS[np.intersect1d(terms, document.terms)].sum() / WEIGHTS[document.terms].sum()

    [found] = shelf.find(1, WORDS, [Covering(terms, WEIGHTS[terms], 20)])
    scores = [score for score, _ in found]
    assert scores == pytest.approx([coverage(documents[payload]) for _, payload in found], abs=1e-6)
    assert scores == pytest.approx(sorted(map(coverage, documents.values()), reverse=True)[:20], abs=1e-6)


def test_nearest_gives_cosines_best_first(shelf, documents):
    vector = documents[b"2 0 7"].vector
    [found] = shelf.find(1, WORDS, [Nearest(vector, 10)])
    cosines = [unit(documents[payload].vector * 1.0) @ unit(vector * 1.0) for _, payload in found]
    assert (len(found), found[0][1]) == (10, b"2 0 7")
    assert [score for score, _ in found] == pytest.approx(sorted(cosines, reverse=True), abs=1e-4)


def test_texts_are_found_whole_and_by_prefix(shelf, documents):
    probes = [Spelt("מלה2", False, 99), Spelt("מלה2", True, 99), Spelt("מל*", True, 99)]
    assert [len(found) for found in shelf.find(1, WORDS, probes)] == [4, 4 * 6, 0]


@pytest.mark.parametrize(
    ("where", "numbers"),
    [
        (PageFilter(ids=("p/3", "p/9")), [3]),
        (PageFilter(ids=()), []),
        (PageFilter(articles=("x",)), [0, 1]),
        (PageFilter(facets=(("paper=a", "paper=b"), ("font=roman",))), [1]),
        (PageFilter(first_day=18920901, last_day=18920930), [0, 1]),
        (PageFilter(last_day=18000000), [2]),
        (PageFilter(after_sequence=1), [2, 3]),
    ],
)
def test_filters_apply_inside_every_probe(shelf, documents, where, numbers):
    assert [page.id for page in shelf.pages(1, where)] == [f"p/{number}" for number in numbers]
    probes = [Nearest(documents[b"0 0 0"].vector, 60), Covering(np.arange(200), WEIGHTS, 60), Spelt("מלה", True, 60)]
    for found in shelf.find(1, WORDS, probes, where):
        assert sorted(int(payload.split()[0]) for _, payload in found) == sorted(numbers * 25)


def test_replaced_and_deleted_pages_leave_nothing(shelf, documents):
    newer = make_page(1, revision=1, size=3)
    shelf.write_pages(1, [newer])
    shelf.delete_pages(1, ["p/0", "p/2", "p/3"])
    probes = [Nearest(documents[b"0 0 0"].vector, 50), Covering(np.arange(200), WEIGHTS, 50), Spelt("מלה", True, 50)]
    for found in shelf.find(1, WORDS, probes):
        assert sorted(payload for _, payload in found) == [b"1 1 0", b"1 1 1", b"1 1 2"]
    assert (list(shelf.pages(1)), shelf.count_pages(1)) == ([newer.page], 1)
    assert shelf.payloads(1, WORDS, newer.page) == [b"1 1 0", b"1 1 1", b"1 1 2"]


def test_articles_are_found_by_their_terms(shelf, documents):
    assert shelf.article_parts(1, ["z", "none"]) == [ArticlePart("z", "p/2", {"all": 2, "שםz": 1, "r0": 1})]
    assert sorted(part.page for part in shelf.article_parts(1, ["x"])) == ["p/0", "p/1"]
    assert shelf.articles_like(1, ["all", "שםy", "unknown"], 1) == ["y"]
    assert sorted(shelf.articles_like(1, ["all"], 9)) == ["x", "y", "z"]
    assert shelf.articles_like(1, ["all", "שםy"], 1, PageFilter(last_day=18000000)) == ["z"]
    assert shelf.articles_like(1, ["all"], 9, PageFilter(facets=(("paper=a",),))) == ["x"]
    assert shelf.articles_like(1, [], 9) == shelf.articles_like(1, ["NOT"], 9) == []


def test_counts_of_terms_follow_replacement_and_removal_within_a_generation(shelf, documents):
    terms = ["all", "שםx", "שםy", "r1", "unknown"]
    shelf.create_generation(2, [WORDS])
    assert shelf.count_holders(2, terms) == (0, {})
    shelf.write_pages(2, [make_page(7, size=1, articles=["x"])])
    assert shelf.count_holders(1, terms) == (4, {"all": 4, "שםx": 2, "שםy": 1})
    shelf.write_pages(1, [make_page(1, revision=1, size=1, articles=["x"])])
    shelf.delete_pages(1, ["p/0"])
    assert shelf.count_holders(1, terms) == (2, {"all": 2, "שםx": 1, "r1": 1})
    assert (shelf.article_parts(1, ["y"]), shelf.articles_like(1, ["שםy"], 9)) == ([], [])
    shelf.keep_generation(2)
    assert shelf.count_holders(2, terms) == (1, {"all": 1, "שםx": 1})


def test_a_survey_gives_the_manifest_and_the_revisions_of_pages_that_exist(shelf, documents):
    assert shelf.survey(1, []) == (None, {})
    shelf.put(*MANIFEST, {"name": "x"})
    assert shelf.survey(1, ["p/2", "none"]) == ({"name": "x"}, {"p/2": make_page(2).page.revision})


def test_generations_are_apart(shelf, documents):
    shelf.create_generation(2, [WORDS])
    page = make_page(7, size=2)
    shelf.write_pages(2, [page, PageDocuments(replace(page.page, id="blank", revision="ff"), {WORDS: []})])
    assert (shelf.count_pages(1), shelf.count_pages(2)) == (4, 2)
    shelf.keep_generation(2)
    assert len(shelf.find(2, WORDS, [Spelt("מלה", True, 50)])[0]) == 2


def test_names_that_differ_only_in_case_are_two_collections(store, name, shelf):
    shelf.put("collection", "manifest", {"name": name})
    assert open_store(store).shelf(name.lower()).get("collection", "manifest") is None
    assert name in open_store(store).collections()
    shelf.drop()
    assert name not in open_store(store).collections()
