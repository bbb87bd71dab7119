"""Every hit is quoted, from the network's reading where the page has no other text."""

import wordspot
from search_app.service.service import Service
from search_app.web.app import create_app
from search_app.web.site import Options
from tests.helpers import run, write_page

LINES = ["the quince was ripe when", "we came to the orchard and", "nobody had picked it"]


def test_long_answers_and_batches_quote_every_hit(demo, store, stored_demo, tmp_path):
    (tmp_path / "queries.txt").write_text("the")
    where = "--store", store, "--collection", stored_demo.name
    [batch] = run("search", "--queries", tmp_path / "queries.txt", "--top", 150, *where).json
    hits = demo.search("the", top=150).hits
    assert len(hits) > 100 and all(" " in hit.snippet for hit in hits)
    assert [hit["snippet"] for hit in batch["hits"]] == [hit.snippet for hit in hits]


def test_quick_snippets_read_no_line_and_a_concordance_reads_further(tmp_path):
    write_page(tmp_path / "scans/1.png", "\n".join(LINES))
    with wordspot.Collection(store=tmp_path / "store") as pages:
        pages.index(tmp_path / "scans", adapt=False)
        client = create_app(Service.open(tmp_path / "store"), Options()).test_client()
        [command] = run("search", "orchard", "--quick-snippets", "--json", "--store", tmp_path / "store").json
        quick = command, client.get("/api/search?q=orchard&quick_snippets=true").json
        assert [answer["hits"][0]["snippet"] for answer in quick] == ["", ""]
        assert [hit.snippet for hit in pages.search_all("orchard", quick_snippets=True)] == [""]
        assert [hit.snippet for hit in pages.search_all("orchard")] == [LINES[1]]
        assert [line.after for line in pages.concordance("orchard")] == [f"and {LINES[2]}"]
