"""One contract, which every store keeps."""

from dataclasses import replace

import numpy as np
import pytest

from indexer.base.arrays import unit
from indexer.entries.model import WORDS, IndexEntry, PageEntries, PageRecord
from indexer.entries.spellings.postings import Posting
from indexer.features.visual.vectors import VECTOR_SIZE
from indexer.store.listing import EVERY, YEAR, value_tag
from indexer.store.location import open_store
from indexer.store.protocol import (
    MANIFEST,
    ArticlePart,
    CoverageQuery,
    DocumentFilter,
    KnnQuery,
    ListQuery,
    MatchCount,
    PageFilter,
    PostingQuery,
    TermPattern,
    TermQuery,
)
from tests.conftest import ELASTICSEARCH

WEIGHTS = np.random.default_rng(0).uniform(0.1, 1.4, 200).astype(np.float32)


def make_page(number, revision=0, size=25, **fields):
    rng = np.random.default_rng([number, revision])
    entries = []
    for place in range(size):
        terms = np.unique(rng.integers(0, len(WEIGHTS), 30)).astype(np.uint16)
        vector = rng.integers(-100, 100, VECTOR_SIZE).astype(np.int8)
        payload = f"{number} {revision} {place}".encode()
        entries.append(IndexEntry(vector, terms, 1 / float(WEIGHTS[terms].sum()), [f"מלה{place}"], payload))
    record = PageRecord(f"p/{number}", f"{number:08x}{revision:08x}", number, 100, 200, **fields)
    parts = {article: {"all": 2, f"שם{article}": 1, f"r{revision}": 1} for article in record.articles}
    return PageEntries(record, {WORDS: entries}, parts)


@pytest.fixture
def storage(store, name):
    storage = open_store(store).collection_store(name)
    storage.create()
    storage.generation(1).create([WORDS])
    return storage


@pytest.fixture
def generation(storage):
    return storage.generation(1)


@pytest.fixture
def entries(generation):
    pages = [
        make_page(0, facets=["paper=a"], days=[18920926, 18920926], articles=["x"]),
        make_page(1, facets=["paper=b", "font=roman"], days=[18920101, 18921231], articles=["x", "y"]),
        make_page(2, facets=["paper=b"], days=[17550101, 17550131], articles=["z"]),
        make_page(3),
    ]
    generation.write_pages(pages[:3])
    generation.write_pages(pages[3:])
    return {document.payload: document for page in pages for document in page.layers[WORDS]}


def test_records_swap_only_from_the_version_that_was_read(storage):
    assert storage.records.get("note", "a/b ?") is None
    assert storage.records.swap("note", "a/b ?", {"n": 1}, None)
    assert not storage.records.swap("note", "a/b ?", {"n": 2}, None)
    version = storage.records.get("note", "a/b ?").version
    assert storage.records.swap("note", "a/b ?", {"n": "ג"}, version)
    assert not storage.records.swap("note", "a/b ?", {"n": 4}, version)
    storage.records.put("note", "0", {})
    storage.records.put("other", "0", {})
    assert list(storage.records.scan("note")) == [("0", {}), ("a/b ?", {"n": "ג"})]
    assert storage.records.kinds() == ["note", "other"]
    storage.records.delete("note", "0")
    assert storage.records.get("note", "0") is None


def test_files_keep_every_byte(storage):
    storage.files.write({"a/1": bytes(range(256)), "b": b"x"})
    storage.files.delete(["b", "never there"])
    assert storage.files.read("a/1") == bytes(range(256))
    assert storage.files.read("b") is None
    assert storage.files.names() == ["a/1"]
    assert (storage.files.names("a/"), storage.files.names("a/2")) == (["a/1"], [])


def test_coverage_scores_are_the_formula(generation, entries):
    terms = np.arange(0, 200, 5)

    def coverage(document):
        return WEIGHTS[np.intersect1d(terms, document.terms)].sum() / WEIGHTS[document.terms].sum()

    [found] = generation.find(WORDS, [CoverageQuery(terms, WEIGHTS[terms], 20)])
    scores = [score for score, _ in found]
    assert scores == pytest.approx([coverage(entries[payload]) for _, payload in found], abs=1e-6)
    assert scores == pytest.approx(sorted(map(coverage, entries.values()), reverse=True)[:20], abs=1e-6)


def test_nearest_gives_cosines_best_first(generation, entries):
    vector = entries[b"2 0 7"].vector
    [found] = generation.find(WORDS, [KnnQuery(vector, 10)])
    cosines = [unit(entries[payload].vector * 1.0) @ unit(vector * 1.0) for _, payload in found]
    assert (len(found), found[0][1]) == (10, b"2 0 7")
    assert [score for score, _ in found] == pytest.approx(sorted(cosines, reverse=True), abs=1e-4)


def test_texts_are_found_whole_and_by_prefix(generation, entries):
    queries = [TermQuery("מלה2", False, 99), TermQuery("מלה2", True, 99), TermQuery("מל*", True, 99)]
    assert [len(found) for found in generation.find(WORDS, queries)] == [4, 4 * 6, 0]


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
def test_filters_apply_inside_every_query(generation, entries, where, numbers):
    assert [page.id for page in generation.pages(where)] == [f"p/{number}" for number in numbers]
    queries = [
        KnnQuery(entries[b"0 0 0"].vector, 60),
        CoverageQuery(np.arange(200), WEIGHTS, 60),
        TermQuery("מלה", True, 60),
    ]
    for found in generation.find(WORDS, queries, where):
        assert sorted(int(payload.split()[0]) for _, payload in found) == sorted(numbers * 25)


def test_replaced_and_deleted_pages_leave_nothing(generation, entries):
    newer = make_page(1, revision=1, size=3)
    generation.write_pages([newer])
    generation.delete_pages(["p/0", "p/2", "p/3"])
    queries = [
        KnnQuery(entries[b"0 0 0"].vector, 50),
        CoverageQuery(np.arange(200), WEIGHTS, 50),
        TermQuery("מלה", True, 50),
    ]
    for found in generation.find(WORDS, queries):
        assert sorted(payload for _, payload in found) == [b"1 1 0", b"1 1 1", b"1 1 2"]
    assert (list(generation.pages()), generation.count_pages()) == ([newer.page], 1)
    assert generation.payloads(WORDS, newer.page) == [b"1 1 0", b"1 1 1", b"1 1 2"]


def test_articles_are_found_by_their_terms(generation, entries):
    assert generation.articles().parts(["z", "none"]) == [ArticlePart("z", "p/2", {"all": 2, "שםz": 1, "r0": 1})]
    assert sorted(part.page for part in generation.articles().parts(["x"])) == ["p/0", "p/1"]
    assert generation.articles().like(["all", "שםy", "unknown"], 1) == ["y"]
    assert sorted(generation.articles().like(["all"], 9)) == ["x", "y", "z"]
    assert generation.articles().like(["all", "שםy"], 1, PageFilter(last_day=18000000)) == ["z"]
    assert generation.articles().like(["all"], 9, PageFilter(facets=(("paper=a",),))) == ["x"]
    assert generation.articles().like([], 9) == generation.articles().like(["NOT"], 9) == []


def test_counts_of_terms_follow_replacement_and_removal_within_a_generation(storage, generation, entries):
    terms = ["all", "שםx", "שםy", "r1", "unknown"]
    storage.generation(2).create([WORDS])
    assert storage.generation(2).articles().doc_freqs(terms) == (0, {})
    storage.generation(2).write_pages([make_page(7, size=1, articles=["x"])])
    assert generation.articles().doc_freqs(terms) == (4, {"all": 4, "שםx": 2, "שםy": 1})
    generation.write_pages([make_page(1, revision=1, size=1, articles=["x"])])
    generation.delete_pages(["p/0"])
    assert generation.articles().doc_freqs(terms) == (2, {"all": 2, "שםx": 1, "r1": 1})
    assert (generation.articles().parts(["y"]), generation.articles().like(["שםy"], 9)) == (
        [],
        [],
    )
    storage.generation(2).drop_others()
    assert storage.generation(2).articles().doc_freqs(terms) == (1, {"all": 1, "שםx": 1})


def test_a_survey_gives_the_manifest_and_the_revisions_of_pages_that_exist(storage, generation, entries):
    assert generation.survey([]) == (None, {})
    storage.records.put(*MANIFEST, {"name": "x"})
    assert generation.survey(["p/2", "none"]) == ({"name": "x"}, {"p/2": make_page(2).page.revision})


def test_generations_are_apart(storage, generation, entries):
    storage.generation(2).create([WORDS])
    page = make_page(7, size=2)
    storage.generation(2).write_pages([page, PageEntries(replace(page.page, id="blank", revision="ff"), {WORDS: []})])
    assert (generation.count_pages(), storage.generation(2).count_pages()) == (4, 2)
    storage.generation(2).drop_others()
    assert len(storage.generation(2).find(WORDS, [TermQuery("מלה", True, 50)])[0]) == 2


def test_names_that_differ_only_in_case_are_two_collections(store, name, storage):
    storage.records.put("collection", "manifest", {"name": name})
    assert open_store(store).collection_store(name.lower()).records.get("collection", "manifest") is None
    assert name in open_store(store).collections()
    storage.drop()
    assert name not in open_store(store).collections()


def test_the_listing_follows_the_pages(generation):
    def page(number, name, **fields):
        entry = make_page(number, size=0, **fields)
        entry.page.id, entry.page.words = name, 10
        return entry

    noisy = {"inputs": {"ocr": "x"}, "facets": ["ocr-noise=30"]}
    dated = {"days": [18920926, 18920926], "metadata": {"date": "1892-09-26", "publication": "Post (A)"}}
    generation.write_pages([page(1, "a/10"), page(2, "a/2", **noisy), page(3, "b/1", **dated), page(4, "a/3")])
    generation.write_pages([page(5, "a/3", inputs={"ocr": "x"}, facets=["ocr-noise=40"])])
    listing = generation.listing()

    def ids(query, start=0):
        return [record.id for record in listing.pages(query, start, 5)]

    assert (ids(ListQuery("a")), ids(ListQuery("a"), 2)) == (["a/2", "a/3", "a/10"], ["a/10"])
    assert ids(ListQuery(worst_first=True)) == ["a/3", "a/2"]
    assert listing.count_pages(ListQuery("a", before="a/10")) == 2
    assert [(d.first_page.id, d.pages) for d in listing.documents(DocumentFilter(), 0, 5)] == [("b/1", 1), ("a/2", 3)]
    assert [d.first_page.id for d in listing.documents(DocumentFilter(), 1, 5)] == ["a/2"]
    assert (listing.count_documents(DocumentFilter()), listing.count_documents(DocumentFilter(year=1892))) == (2, 1)
    assert listing.tallies(value_tag("publication"), 5) == {value_tag("publication", "Post (A)"): (1, 10)}
    generation.delete_pages(["b/1"])
    assert (listing.tallies(EVERY, 1), listing.tallies(YEAR, 5), list(listing.unlisted())) == ({EVERY: (3, 30)}, {}, [])


def test_any_number_of_articles_over_several_pages_are_counted_once(generation, monkeypatch):
    monkeypatch.setattr("indexer.store.opensearch.term_index._MOST_BUCKETS", 2)
    pages = (make_page(number, 0, size=0, articles=[f"x{number // 2}"]) for number in range(9))
    generation.write_pages([replace(p, postings=[Posting("fort", p.page.articles[0], 5, 1, b"[]")]) for p in pages])
    assert generation.term_index().count("fort", 1) == MatchCount(9, 5, {None: 9})


def test_postings_follow_their_pages(store, generation):
    def page(number, revision, article, terms, **fields):
        postings = [Posting(term, article, best, int(best >= 0) * 2, b"[]") for term, best in terms.items()]
        return replace(make_page(number, revision, size=0, articles=[article], **fields), postings=postings)

    dated = {"days": [18920901, 18920930]}
    generation.write_pages([page(1, 0, "x", {"gone": 1}), page(2, 0, "x", {"fort": 9, "forts": -5}, **dated)])
    generation.write_pages([page(1, 1, "x", {"fort": 5, "form": 3}), page(3, 0, "p/3", {"fort": -1, "fotr": 1})])
    index = generation.term_index()

    def pages(term, least, order):
        return [posting.page for posting in index.postings(PostingQuery([term], least, order, expected=1))]

    assert (pages("fort", -9, "best"), pages("fort", 0, "-date"), pages("gone", -9, "article")) == (
        ["p/2", "p/1", "p/3"],
        ["p/2", "p/1"],
        [],
    )
    assert index.count("fort", 1) == MatchCount(4, 1, {18920900: 2, None: 2})
    assert index.count("fort", 10_000, PageFilter(first_day=18920915)) == MatchCount(2, 1, {18920000: 2})
    assert index.count_up_to("fort", 5) == (4, False)
    counted = index.count_up_to("fort", 1)
    assert counted == (2, True) or (store == ELASTICSEARCH and counted == (4, False))  # it may count on to the end
    assert index.terms(TermPattern(globs=["for*"]), 9) == ["form", "fort"]
    assert index.terms(TermPattern(near="fort", edits=1), 9) == ["form", "fort", "fotr"]
    generation.delete_pages(["p/2"])
    assert pages("fort", 0, "date") == ["p/1"]
