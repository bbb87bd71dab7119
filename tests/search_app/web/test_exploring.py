"""Ways into a collection, and a search's state from link to link."""

import csv
import io
import re
from html import unescape

import pytest

import wordspot
from tests.helpers import run
from tests.search_app.web.conftest import PASSWORD, log_in


def test_the_faces_give_the_same_vocabulary_suggestions_and_concordance(client, demo, store, stored_demo):
    where = ["--store", store, "--collection", stored_demo.name, "--json"]
    words = [own.word for own in demo.vocabulary(top=8)]
    assert {"harbour", "lighthouse"} & {word.lower() for word in words} and "the" not in words
    assert [own["word"] for own in client.get("/api/vocabulary?top=8").json["words"]] == words
    assert [own["word"] for own in run("vocabulary", "--top", 8, *where).json] == words
    assert demo.suggest("harb")[0] == client.get("/api/suggestions?q=Harb").json["words"][0] == "harbour"
    lines = demo.concordance("harbour", by="before")
    nearest = [line.before.split()[-1].lower() for line in lines if line.before]
    assert nearest == sorted(nearest) != [] and all("harbour" in line.match.lower() for line in lines)
    assert sorted(own["after"] for own in run("concordance", "harbour", *where).json) == sorted(x.after for x in lines)
    rows = csv.DictReader(io.StringIO(client.get("/concordance.csv?q=harbour&by=before").data.decode("utf-8-sig")))
    assert [row["before"] for row in rows] == [line.before for line in lines]


def test_a_search_that_finds_nothing_offers_a_near_spelling(client):
    assert client.get("/api/search?q=lighthuose+storm").json["did_you_mean"][0] == "lighthouse storm"
    assert client.get("/api/search?q=harbour").json["did_you_mean"] == []


def test_a_volume_completes_only_its_own_words_and_hebrew_keeps_its_prefix(client, demo, stored_demo):
    documents = {page.id: page.document for page in demo.pages()}

    def completed(page, typed):
        answer = client.get(f"/iiif/{stored_demo.name}/autocomplete/2/{documents[page]}", query_string={"q": typed})
        return [item["value"] for item in answer.json["items"]]

    assert (completed("letter-1", "si"), completed("gazette-2", "si")) == (["sister"], [])
    assert completed("hanamal-1", "הסע") == client.get("/api/suggestions?q=הסע").json["words"] == ["הסערה"]


def test_a_citation_has_the_shelfmark_and_a_manuscripts_page_is_no_count_of_pages(client, odd):
    place = {"collection": odd, "page": "כרך 1/p#2%"}
    assert "=1+1" in re.search('id="citation".*', client.get("/cite", query_string=place).text)[0]
    fields = dict(re.findall(r"(?m)^(\w\w)  - (.*?)\r?$", client.get("/cite.ris", query_string=place).text))
    assert (fields["TY"], "p#2%" in fields["AN"], "SP" in fields) == ("MANSCPT", True, False)


@pytest.mark.parametrize("text", ["th*", "סערה"])
def test_a_mark_keeps_the_other_forms(demo, text):
    hits = list(demo.search_all(text))
    marked = list(demo.search_all(text, right=[wordspot.Region(hits[0].page, hits[0].box)]))
    assert len(marked) >= len(hits) > 1


def test_forms_are_real_words_and_one_that_is_switched_off_takes_its_hits(client, truth):
    written = {text.lower().strip(".,;") for words in truth.values() for text, _ in words}
    every, without, own = (
        client.get(f"/api/search?{q}").json for q in ("q=har*", "q=har*&without=harbour", "q=harbour")
    )
    assert {*every["forms"]} <= written and every["forms"][0] == "harbour"
    assert without["matches"] == every["matches"] - own["matches"]


def test_every_example_of_the_help_finds_something(client):
    links = re.findall(r'<dt><a href="/search(.*?)"', client.get("/help").text)
    assert [link for link in links if not client.get(f"/api/search{unescape(link)}").json["matches"]] == []


def test_reading_routes_answer_other_origins_unless_the_site_is_private(client, make_app):
    def origin(client, path):
        return client.get(path, auth=("lea", PASSWORD)).headers.get("Access-Control-Allow-Origin")

    assert [origin(client, path) for path in ("/api/count?q=storm", "/api/saved", "/api/users")] == ["*", None, None]
    assert origin(make_app(private=True).test_client(), "/api/count?q=storm") is None


def test_a_librarian_manages_the_other_accounts(app, client):
    lea = ("lea", PASSWORD)
    assert client.post("/api/users", json={"name": "uma", "password": PASSWORD}, auth=lea).json["role"] == "reader"
    statuses = [
        client.patch(f"/api/users/{user}", json={"role": role}, auth=asker).status_code
        for asker, user, role in [(("uma", PASSWORD), "uma", "librarian"), (lea, "uma", "king"), (lea, "lea", "reader")]
    ]
    assert statuses == [403, 400, 400]
    assert client.patch("/api/users/uma", json={"role": "corrector"}, auth=lea).json["role"] == "corrector"
    assert log_in(app.test_client(), "uma").status_code == 303
