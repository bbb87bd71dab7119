"""The JSON API. Every answer here is checked against the site's own description of it."""

import csv
import io
import re
from pathlib import Path

import jsonschema
import pytest
from openapi_spec_validator import validate
from PIL import Image

from search_app.service import limits
from tests.helpers import is_on, occurrences, run, write_page
from tests.search_app.web.conftest import MARKUP, PASSWORD
from wordspot import Region

DOCS = Path(__file__).parents[3] / "docs"
ADA, BEN = ("ada", PASSWORD), ("ben", PASSWORD)


def template_of(rule):
    return re.sub(r"<(?:\w+:)?(\w+)>", r"{\1}", rule.rule)


@pytest.fixture(scope="session")
def description(app):
    return app.test_client().get("/api/openapi.json").json


@pytest.fixture
def call(app, client, description):
    def checked(method, path, status=200, /, *, json=None, data=None, auth=None, **query):
        response = client.open(path, method=method, json=json, data=data, auth=auth, query_string=query)
        assert response.status_code == status, response.text
        rule, _ = app.url_map.bind("").match(path, method, return_rule=True)
        operation = description["paths"][template_of(rule)][method.lower()]
        assert query.keys() <= {parameter["name"] for parameter in operation["parameters"]}
        content = operation["responses"][str(status) if status < 400 else "default"].get("content")
        if content:
            jsonschema.validate(response.json, content["application/json"]["schema"])
        return response.json if content else None

    return checked


def places(answer):
    return [Region(hit["page"], tuple(hit["box"])) for hit in answer["hits"]]


def picture_of(image, kind="PNG"):
    buffer = io.BytesIO()
    image.save(buffer, kind)
    return {"picture": (io.BytesIO(buffer.getvalue()), "word")}


def test_the_description_is_valid_and_has_every_route(app, description):
    validate(description)
    routes = {
        (template_of(rule), method.lower())
        for rule in app.url_map.iter_rules()
        for method in rule.methods - {"HEAD", "OPTIONS"}
        if rule.rule.startswith("/api/")
    }
    assert routes == {(path, method) for path, methods in description["paths"].items() for method in methods}
    manual = "".join(page.read_text("utf-8") for page in DOCS.glob("*.md"))
    assert [path for path, _ in routes if path.partition("/{")[0] not in manual] == []


def test_search_answers_as_the_library_does(call, demo, truth):
    assert places(call("GET", "/api/search", q="harbour", top=7)) == [
        Region(hit.page, hit.box) for hit in demo.search("harbour", top=7).hits
    ]
    word = occurrences(truth, "lighthouse")[0]
    query = {"id": "8", "regions": [vars(word)], "filters": {"metadata": {"publication": ["letters"]}}}
    answer = call("POST", "/api/search", json=query)
    assert answer["id"] == "8" and {hit["publication"] for hit in answer["hits"]} == {"Letters"}
    region = f"{word.page}:{','.join(map(str, word.box))}"
    assert call("GET", "/api/search", region=region, where="publication=Letters")["hits"] == answer["hits"]


@pytest.mark.parametrize(
    "query",
    [
        {},
        {"q": "a OR"},
        {"q": "x" * 600},
        {"q": "\0"},
        {"region": "nowhere:1,2,30,40"},
        {"region": "gazette-1:1,2"},
        {"image": "0" * 24},
        *(
            {"q": "storm", name: value}
            for name, value in [
                ("top", "0"),
                ("top", "²"),
                ("top", "9" * 5000),
                ("threshold", "nan"),
                ("from", "spring"),
                ("where", "x"),
                ("method", "magic"),
                ("method", "hog"),
                ("unit", "mile"),
                ("document", "none"),
            ]
        ),
    ],
    ids=lambda query: str(query)[:40],
)
def test_a_bad_query_is_refused_in_one_line(call, client, query):
    assert "\n" not in call("GET", "/api/search", 400, **query)["error"]
    assert client.get("/search", query_string=query).status_code == (400 if query and "top" not in query else 200)


@pytest.mark.parametrize(
    "body", [b"[1]", b"{", b'{"text": "\\ud800"}', b'{"text": 1}', b'{"images": "a"}', b"[" * 9999]
)
def test_a_bad_body_is_refused(call, body):
    assert call("POST", "/api/search", 400, data=body)["error"]


def test_a_path_is_never_taken_for_a_picture(call, scans):
    path = str(scans / "gazette-1.jpg")
    assert "no such picture" in call("POST", "/api/search", 400, json={"images": [path]})["error"]
    assert "no such picture" in call("GET", "/api/search", 400, image=path)["error"]
    call("POST", "/api/saved", 404, json={"name": "path", "query": {"images": [path]}}, auth=ADA)


def test_pictures_are_kept_until_there_are_too_many(call, client, make_app, scans, truth, monkeypatch):
    monkeypatch.setattr(limits, "KEPT_UPLOADS", 1)
    words = occurrences(truth, "farmers", ["gazette-2"])
    first, second = (picture_of(Image.open(scans / "gazette-2.jpg").crop(word.box)) for word in words)
    kept = call("POST", "/api/pictures", 201, data=first)["id"]
    assert is_on(places(call("POST", "/api/search", json={"images": [kept]}))[0], words)
    assert make_app().test_client().get(f"/pictures/{kept}").status_code == 200
    call("POST", "/api/pictures", 201, data=second)
    assert client.get(f"/pictures/{kept}").status_code == 404


def test_bad_uploads_are_refused(call):
    for data, status, words in [
        ({}, 400, "no picture came"),
        ({"picture": (io.BytesIO(b"<svg/>"), "word.png")}, 400, "not a picture"),
        (picture_of(Image.new("L", (200, 60), 255)), 400, "no writing"),
        (picture_of(Image.new("1", (8000, 7000))), 400, "50 megapixels"),
        ({"picture": (io.BytesIO(bytes(limits.LARGEST_UPLOAD)), "word.png")}, 413, "10 MB"),
    ]:
        assert words in call("POST", "/api/pictures", status, data=data)["error"]


def test_browsing(call, odd, stored_demo, truth):
    listed = call("GET", "/api/collections")["collections"]
    assert [entry["name"] for entry in listed] == [stored_demo.name, odd]
    assert listed[0]["years"] == [1871, 1892] and "Letters" in listed[0]["filters"]["publication"]
    assert call("GET", "/api/documents", start=1, top=1)["documents"][0]["title"] == "A letter from the keeper"
    call("GET", "/api/pages/gazette-1", 404, collection=odd)
    page = call("GET", "/api/pages/gazette-1")
    assert call("GET", f"/api/documents/{page['document']}")["pages"] == ["gazette-1"]
    assert call("GET", "/api/documents", collection=odd)["documents"][0]["pages"] == ["כרך 1/p#2%", "כרך 1/p#10%"]
    words = [Region("gazette-1", word["box"]) for word in call("GET", "/api/words/gazette-1")["words"]]
    assert sum(is_on(Region("gazette-1", box), words) for _, box in truth["gazette-1"]) > 0.9 * len(truth["gazette-1"])
    assert call("GET", "/api/articles/gazette-1")["clippings"][0]["box"] == [0, 0, page["width"], page["height"]]
    related = call("GET", "/api/related/gazette-1", top=3, days=30)
    assert [entry["article"] for entry in related["story"]] == ["gazette-1", "letter-1"]
    periods = call("GET", "/api/timeline", q="harbour")["periods"]
    assert [(period["first"], bool(period["hits"])) for period in periods] == [
        ("1871-03", True),
        ("1871-04", False),
        ("1871-05", True),
    ]


def test_results_page_group_and_export(client, odd):
    def regions(**query):
        page = client.get("/search", query_string={"q": "the", "threshold": 0.2} | query).text
        return re.findall(r'name="right" value="(.*?)"', page.partition("The nearest misses")[0])

    table = client.get("/search.csv?q=the&threshold=0.2").data.decode("utf-8-sig")
    every = [row["region"] for row in csv.DictReader(io.StringIO(table))]
    assert len(every) > 20 and regions() + regions(p=2) == every[:40]
    assert regions(p=99)[-1] == every[-1]
    pages = [region.partition(":")[0] for region in regions(group="page", sort="newest")]
    assert pages[-6:] == ["letter-1"] * 3 + ["gazette-1"] * 3
    table = client.get("/search.csv", query_string={"q": "garden", "collection": odd}).data.decode("utf-8-sig")
    row = next(csv.DictReader(io.StringIO(table)))
    assert row["title"] == MARKUP and client.get(row["link"]).status_code == 200


def test_results_follow_the_collection(call, store, odd, tmp_path):
    def matches():
        return call("GET", "/api/timeline", q="windmill", collection=odd)["matches"]

    write_page(tmp_path / "mill.png", "the windmill on the hill\nturned all day long")
    assert matches() == 0
    run("index", tmp_path, "--store", store, "--collection", odd)
    assert matches() == 1
    run("remove", "mill", "--store", store, "--collection", odd)
    assert matches() == 0


def test_a_saved_search_is_its_owners(call, client):
    search = call("POST", "/api/saved", 201, json={"name": "Storms", "query": {"text": "storm"}}, auth=ADA)
    path = f"/api/saved/{search['id']}"
    assert search["new"] == 0 and len(call("GET", f"{path}/hits", auth=ADA)["hits"]) == search["hits"] > 0
    call("GET", path, 401)
    for method, target in (("GET", path), ("GET", f"{path}/hits"), ("PATCH", path), ("DELETE", path)):
        call(method, target, 404, json={"name": "Mine"}, auth=BEN)
    assert search["id"] not in str(call("GET", "/api/saved", auth=BEN))

    for bad in ({"shared_with": ["nobody"]}, {"email": "no address"}, {"owner": "ben"}, {"feed": "yes"}, {"name": ""}):
        call("PATCH", path, 400, json=bad, auth=ADA)
    changes = {"name": "Gales", "shared_with": ["ben"], "email": "ada@example.org", "feed": True}
    feed = call("PATCH", path, json=changes, auth=ADA)["feed"]
    shared = call("GET", path, auth=BEN)
    assert (shared["name"], shared["new"], shared["email"], shared["feed"]) == ("Gales", search["hits"], "", "")
    assert call("PATCH", path, json={"seen": search["hits"]}, auth=BEN)["new"] == 0
    call("PATCH", path, 403, json={"name": "Mine"}, auth=BEN)
    call("DELETE", path, 403, auth=BEN)

    assert client.get(feed).text.count("<entry>") == search["hits"]
    call("PATCH", path, json={"feed": False}, auth=ADA)
    assert client.get(feed).status_code == 404
    call("DELETE", path, 204, auth=ADA)
    call("GET", path, 404, auth=ADA)


def test_cursors_counts_and_the_table_give_the_same_matches(call, client):
    hits, cursor = [], ""
    while cursor is not None:
        answer = call("GET", "/api/search", q="harbour", sort="date", top=2, cursor=cursor)
        hits, cursor = hits + answer["hits"], answer["next"]
    count = call("GET", "/api/count", q="harbour", by="year")
    assert len(hits) == count["matches"] == sum(bucket["matches"] for bucket in count["buckets"]) > 2
    assert [hit["date"] for hit in hits] == sorted(hit["date"] for hit in hits)
    table = csv.DictReader(io.StringIO(client.get("/search.csv?q=harbour&sort=oldest&variants=false").text))
    assert [row["region"] for row in table] == [f"{hit['page']}:{','.join(map(str, hit['box']))}" for hit in hits]
    assert "cursor" in call("GET", "/api/search", 400, q="harbour", cursor="?!")["error"]


def test_the_site_finds_variants_and_each_can_be_left_out(call, client):
    assert call("GET", "/api/search", q="נמל", variants="true")["forms"][0] == "הנמל"
    page = client.get("/search?q=נמל").text
    assert 'aria-label="Leave out הנמל"' in page and "No hits" not in page
    assert 'aria-label="Find הנמל again"' in client.get("/search?q=נמל&without=הנמל").text


def test_a_long_iiif_list_comes_in_parts(client, stored_demo, monkeypatch):
    whole = client.get(f"/iiif/{stored_demo.name}").json["items"]
    monkeypatch.setattr("search_app.web.routes.iiif.presentation.MANIFESTS_A_PART", 2)
    parts = client.get(f"/iiif/{stored_demo.name}").json["items"]
    assert len(parts) > 1 and [item for part in parts for item in client.get(part["id"]).json["items"]] == whole
