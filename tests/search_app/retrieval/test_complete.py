"""Every match, in any order, counted and paged. The bounds are made small, so that a few pages exceed them all."""

import json
import sqlite3
import uuid
from collections import Counter
from functools import partial
from itertools import pairwise

import pytest

import wordspot
from indexer.collection.collection import StoredCollection
from indexer.entries.spellings.postings import postings_of
from indexer.store.location import open_store
from search_app.retrieval import engine
from search_app.retrieval.query.model import Query
from tests.helpers import run, write_page
from wordspot import Filters, QueryError, Region

TEXTS = [
    "the fort and the camp in winter\nthe woman at fort cumberland",
    "the women left the camp\nfor the fort near old cumberland",
    "Meier and Meyer went to Hamburg\nwith Schmidt from the Strasburg fort",
    "the fort paid £35 on 26.9.1892\nto the B&O line on 27/9/1892",
    "vne lettre de Müller\nder erste Theil the fort",
    "ויבאו אל בית כנסת בירושלים\nולירושלים באו מן ירושלם",
]
PAGES = {f"p{number}": TEXTS[number % len(TEXTS)] for number in range(1, 13)}
DATES = {page: f"{1880 + number * 5 % 3}-{12 - number:02}-01" for number, page in enumerate(PAGES) if number % 5}


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    scans = tmp_path_factory.mktemp("archive")
    for page, text in PAGES.items():
        write_page(scans / f"{page}.png", text)
    rows = (
        f"{page},{DATES.get(page, '')},{'Post' if page < 'p4' else 'Times'},{'long' * (page in ('p6', 'p7'))}"
        for page in PAGES
    )
    (scans / "pages.csv").write_text("page,date,publication,article\n" + "\n".join(rows))
    return scans


@pytest.fixture(scope="module")
def archive(store, folder):
    with wordspot.Collection(f"archive {uuid.uuid4().hex[:8]}", store=store) as collection:
        collection.index(folder, metadata=folder / "pages.csv")
        yield collection
        collection.drop(purge=True)


@pytest.fixture(autouse=True)
def small_bounds(monkeypatch):
    for bound, value in {
        "search_app.retrieval.engine.FIRST_HITS": 1,
        "search_app.retrieval.steps.fetch.postings._SPARE_POSTINGS": 1,
        "search_app.retrieval.steps.fetch.typed.ARTICLES_AT_ONCE": 3,
        "search_app.retrieval.steps.search.CHECKED_AT_ONCE": 4,
        "search_app.retrieval.steps.order.SORTED_IN_MEMORY": 5,
        "indexer.store.opensearch.client._PAGE_HITS": 4,
    }.items():
        monkeypatch.setattr(bound, value)


def texts_found(archive, text, **options):
    return sorted({TEXTS.index(PAGES[hit.page]) for hit in archive.search_all(text, **options)})


def test_every_occurrence_is_listed(archive):
    wanted = {page: text.split().count("the") for page, text in PAGES.items() if "the" in text.split()}
    assert Counter(hit.page for hit in archive.search_all("the")) == wanted
    assert archive.search("the", top=2).matches == sum(wanted.values())


@pytest.mark.parametrize("text", ["the", "cumberland", "the fort -winter", '"the fort"', "camp OR fort"])
def test_counts_cursors_and_lists_agree(archive, text):
    hits, count = list(archive.search_all(text)), archive.count(text, by="year")
    assert (count.matches, count.articles) == (len(hits), len({hit.article for hit in hits}))
    assert count.buckets == Counter(DATES.get(hit.page, "")[:4] for hit in hits)
    assert archive.count(text, by="Publication").buckets == Counter("Post" if h.page < "p4" else "Times" for h in hits)
    for sort in ("score", "date", "-date", "page"):
        paged, cursor = [], None
        while not paged or cursor:
            answer = archive.search(text, top=3, sort=sort, cursor=cursor, threshold=0.5)
            paged, cursor = paged + answer.hits, answer.next
        assert paged == list(archive.search_all(text, sort=sort))
        assert sorted(map(repr, paged)) == sorted(map(repr, hits))


@pytest.mark.parametrize("text", ["the", '"the fort"'])
def test_print_is_estimated_closely_also_from_a_share_of_the_pages(archive, text, monkeypatch):
    whole = archive.count(text, by="year")
    monkeypatch.setattr("search_app.retrieval.steps.search.ESTIMATED_ARTICLES", 4)
    for count in (whole, archive.count(text, by="year")):
        assert count.low <= count.matches == whole.matches <= count.high < 1.5 * count.matches
        assert sum(own.expected for own in count.estimates.values()) == pytest.approx(count.total.expected)
        assert all(abs(own.estimate - own.matches) <= 1 for own in count.estimates.values())


def test_verdicts_correct_the_estimate(archive, store, tmp_path):
    where, matches = ("--store", store, "--collection", archive.status().name), list(archive.search_all("fort"))
    sample = archive.count("fort", sample=40).sample
    assert {(hit.page, hit.box) for hit in matches} <= {(hit.page, hit.box) for hit in sample}
    right = {(hit.page, hit.box) for hit in matches[3:]}
    checked = archive.count("fort", by="year", judged={hit: (hit.page, hit.box) in right for hit in sample})
    assert (checked.judged, checked.matches, checked.estimate) == (len(sample), len(matches), len(right))
    assert checked.low == len(right) >= checked.high - 1
    places = run("count", "fort", "--sample", 40, *where).json[0]["sample"]
    lines = (json.dumps(place | {"right": (place["page"], tuple(place["box"])) in right}) for place in places)
    (tmp_path / "verdicts").write_text("\n".join(lines))
    done = run("count", "fort", "--judged", tmp_path / "verdicts", *where)
    assert done.out == f"all\t{len(matches)}\t{checked.estimate}\t{checked.low}\t{checked.high}\n"
    assert f"verdicts on {len(sample)} places" in done.err
    assert "draw the sample again" in run("count", "camp", "--judged", tmp_path / "verdicts", *where).err
    (tmp_path / "verdicts").write_text(json.dumps(places[0]))
    assert (
        'line 1: give a place of the sample, with "right"'
        in run("count", "fort", "--judged", tmp_path / "verdicts", *where).err
    )


def test_trends_have_a_row_for_each_query_and_period(archive, store):
    words = Counter()
    for page in archive.pages():
        words[DATES.get(page.id, "")[:4]] += page.words
    rows = archive.trends("Hamburg", "the")
    assert [(row.query, row.key, row.words) for row in rows] == [
        (text, key, words[key]) for text in ("Hamburg", "the") for key in ("1880", "1881", "1882", "")
    ]
    assert {row.key: row.matches for row in rows[:4] if row.matches} == archive.count("Hamburg", by="year").buckets
    assert all(row.rate == pytest.approx(10_000 * row.estimate / row.words, abs=0.001) for row in rows)
    assert [row.key for row in archive.trends("the", by="publication", filters=Filters(date_from="1881"))] == [
        "Post",
        "Times",
    ]
    table = run("trends", "=the", "fort", "--store", store, "--collection", archive.status().name).out.splitlines()
    assert table[0].startswith('\ufeff"query","key","words"') and table[1].startswith('"\'=the","1880"')


def test_a_name_that_no_posting_has_is_found_wherever_it_stands(store, name, tmp_path, monkeypatch):
    def without_the_name(*arguments):
        return [posting for posting in postings_of(*arguments) if posting.term != "beuzeville"]

    for number in range(6):
        write_page(tmp_path / f"{number}.png", f"the notary of the town of Beuzeville\nsigned {'here ' * number}today")
    monkeypatch.setattr("indexer.entries.describing.postings_of", without_the_name)
    monkeypatch.setattr("search_app.retrieval.query.scope.MOST_CANDIDATES", 4)
    with wordspot.Collection(name, store=store) as collection:
        collection.index(tmp_path, language="en")
        texts = "Beuzeville", '"of Beuzeville"', '"town Beuzeville"~1', '"notary Beuzeville"~1', "town -Beuzeville"
        assert [collection.count(text).matches for text in texts] == [6, 6, 6, 0, 0]
        assert len(list(collection.search_all("Beuzeville"))) == collection.search("Beuzeville", top=2).matches == 6


def test_sorting_needs_no_room_on_the_disk(archive, monkeypatch):
    wanted, failures = list(archive.search_all("the")), []

    class FullDisk(sqlite3.Connection):
        def executemany(self, statement, rows):
            if self.execute("PRAGMA temp_store").fetchone() == (1,):  # a file
                failures.append(next(rows))
                raise sqlite3.OperationalError("database or disk is full")
            return super().executemany(statement, rows)

    monkeypatch.setattr(sqlite3, "connect", partial(sqlite3.connect, factory=FullDisk))
    assert list(archive.search_all("the")) == wanted
    assert len(failures) == 1


def test_a_kept_search_answers_as_the_others_do_also_after_a_rebuild(store, name, folder):
    with wordspot.Collection(name, store=store) as collection:
        collection.index(folder / "p1.png", folder / "p2.png")
        kept = engine.KeptSearch(StoredCollection(open_store(store), name), Query("the"))
        for rebuild in (lambda: None, collection.refit):
            rebuild()
            stored = StoredCollection(open_store(store), name)
            hits = list(engine.AllHits(stored, Query("the")))
            assert kept.count().matches == len(hits) == 4
            assert list(kept.every("score")) == hits and kept.first(2, "score") == hits[:2]
            assert [miss.score < 0.5 for miss in kept.near_misses(3)] == [True] * 3


def test_the_orders(archive):
    def dates(sort):
        return [DATES.get(hit.page) for hit in archive.search_all("the", sort=sort)]

    dated = sorted(filter(None, dates("score")))
    assert dates("date")[: len(dated)] == dated and dates("-date")[: len(dated)] == dated[::-1]
    assert all(int(a.page[1:]) <= int(b.page[1:]) for a, b in pairwise(archive.search_all("the", sort="page")))
    assert archive.count("the", filters=Filters(date_to="1880")).matches == sum(date < "1881" for date in dated)


@pytest.mark.parametrize(
    ("text", "found"),
    [
        ("wom?n", [0, 1]),
        ("*burg", [2]),
        ("Sch*dt", [2]),
        ("Maier~1", [2]),
        ('"fort cumberland"', [0]),
        ('"fort cumberland"~1', [0]),
        ('"fort cumberland"~2', [0, 1]),
        ('"winter woman"~1', [0]),
        ("(paid OR winter) line", [3]),
        ("Hamburg | paid", [2, 3]),
        ("״בית כנסת״", [5]),
        ("26.9.1892", [3]),
        ("27/9/1892", [3]),
        ("B&O", [3]),
        ("£35", [3]),
    ],
)
def test_words_as_people_type_them(archive, text, found):
    assert texts_found(archive, text) == found


def test_an_exclusion_holds_for_all_the_pages_of_an_article(archive):
    assert {hit.page for hit in archive.search_all("cumberland AND NOT winter")} == {"p1"}  # p7 shares one with p6


@pytest.mark.parametrize(("text", "forms"), [("une", ["vne"]), ("ירושלים", ["ירושלם", "בירושלים", "ולירושלים"])])
def test_variants(archive, text, forms):
    answer = archive.search(text, variants=True, threshold=0.5)
    assert set(forms) <= set(answer.forms)
    assert len(answer.hits) == 2 * len(forms) == archive.count(text, variants=True).matches


def test_a_user_adds_a_rule(archive, store):
    where = "--store", store, "--collection", archive.status().name
    assert texts_found(archive, "Hamborough", variants=True) == []
    assert run("variants", "--add", "Borough=burg", *where).out == "any\tborough=burg\n"
    assert texts_found(archive, "Hamborough", variants=True) == [2]
    assert run("variants", "--remove", "burg=borough", *where).out == ""


def test_an_example_widens_until_it_has_every_match(archive, monkeypatch):
    [first] = archive.search("fort", top=1).hits
    example = [Region(first.page, first.box)]
    wanted = list(archive.search_all(regions=example))
    monkeypatch.setattr("search_app.retrieval.query.scope.MOST_CANDIDATES", 16)
    assert archive.search(regions=example).more_matches
    assert len(wanted) >= 10
    assert {(hit.page, hit.box) for hit in archive.search_all(regions=example)} == {(h.page, h.box) for h in wanted}


def test_what_cannot_be_answered_says_why(archive, monkeypatch):
    with pytest.raises(QueryError, match="cursor is not of this search"):
        archive.search("the", sort="date", cursor=archive.search("the", top=1).next)
    with pytest.raises(QueryError, match="choose one of: year, month, day, article, date, publication"):
        archive.count("the", by="colour")
    monkeypatch.setattr("search_app.retrieval.steps.plan.MOST_FORMS", 1)
    with pytest.raises(QueryError, match="different words fit"):
        archive.search("*burg")
    monkeypatch.undo()
    monkeypatch.setattr("search_app.retrieval.steps.plan.MOST_FORMS", len(archive.search("*burg").forms))
    assert archive.search("*burg OR *burg").matches
    with pytest.raises(QueryError, match="fit it and the words before it"):
        archive.search("*burg OR *urg")


def test_the_commands(archive, store, tmp_path):
    where, hits = (
        ("--store", store, "--collection", archive.status().name),
        list(archive.search_all("the", sort="date")),
    )
    [answer] = run("search", "the", "--all", "--sort", "date", "--json", *where).json
    assert ([hit["page"] for hit in answer["hits"]], answer["matches"]) == ([hit.page for hit in hits], len(hits))
    assert len(run("search", "the", "--all", *where).out.splitlines()) == len(hits)
    (tmp_path / "queries").write_text('{"text": "the"}\n{"text": "zebra"}\n{"text": "a*"}')
    answers = run("search", "--queries", tmp_path / "queries", "--all", *where).json
    assert [len(answer["hits"]) for answer in answers[:2]] == [len(hits), 0] and "error" in answers[2]
    [count] = run("count", "the", "--by", "month", "--json", *where).json
    first = {"key": DATES[hits[0].page][:7], "matches": sum(h.page == hits[0].page for h in hits)}
    assert first.items() < count["buckets"][0].items()
    assert "write OR" in run("search", "fort or camp", *where).err
