"""The IIIF routes, followed link by link as a client would."""

import io
from urllib.parse import quote

import numpy as np
import pypdfium2
import pytest
from PIL import Image, ImageOps

from indexer.collection.about import About
from tests.helpers import is_on, occurrences
from tests.search_app.web.conftest import MARKUP
from wordspot import Region


@pytest.fixture
def follow(client):
    def get(url, **query):
        response = client.get(url, query_string=query or None, follow_redirects=True)
        assert (response.status_code, response.headers["Access-Control-Allow-Origin"]) == (200, "*"), response.text
        return response.json or Image.open(io.BytesIO(response.data))

    return get


@pytest.fixture
def manifests(follow, stored_demo):
    return [follow(item["id"]) for item in follow(f"/iiif/{stored_demo.name}")["items"]]


def painted(canvas):
    return canvas["items"][0]["items"][0]["body"]


def test_awkward_names_lead_to_images_whose_originals_are_gone(follow, odd):
    collection = follow(f"/iiif/{quote(odd)}")
    assert collection == follow(follow("/iiif")["items"][1]["id"])
    manifest = follow(collection["items"][0]["id"])
    assert manifest["label"] == {"none": [f"{MARKUP}, 1900-05-06"]} and manifest["navDate"] == "1900-05-06T00:00:00Z"
    assert "<img" not in str(manifest["metadata"])
    assert [canvas["label"]["none"] for canvas in manifest["items"]] == [["p#2%"], ["p#10%"]]
    canvas = follow(manifest["items"][0]["id"])
    assert follow(painted(canvas)["id"]).size == (canvas["width"], canvas["height"])
    service = painted(canvas)["service"][0]["id"]
    information = follow(service)
    assert information["id"] == service
    for size in information["sizes"]:
        assert follow(f"{service}/full/{size['width']},{size['height']}/0/default.jpg").size == tuple(size.values())


def test_hebrew_documents_turn_from_the_right(manifests):
    assert [manifest["viewingDirection"][0] for manifest in manifests] == list("llllrr")


def test_images_show_the_right_pixels(follow, client, manifests, scans):
    service, page = painted(manifests[0]["items"][0])["service"][0]["id"], Image.open(scans / "gazette-1.jpg")
    part = page.crop((100, 80, 500, 280))
    for path, expected in {
        "100,80,400,200/max/0/default.png": part,
        "100,80,400,200/100,/0/gray.jpg": part.resize((100, 50)).convert("L"),
        "100,80,400,200/!300,100/90/color.png": part.resize((200, 100)).rotate(-90, expand=True),
        "100,80,400,200/^pct:150/!0/default.jpg": ImageOps.mirror(part.resize((600, 300))),
        "100,80,9999,9999/max/0/default.jpg": page.crop((100, 80, *page.size)),
    }.items():
        image = follow(f"{service}/{path}")
        assert image.size == expected.size and np.abs(np.array(image, float) - np.array(expected)).mean() < 5, path
    assert follow(f"{service}/square/40,/0/bitonal.png").mode == "1"
    assert client.get(f"{service}/full/^5000,/0/default.jpg").json["error"].count("4096") == 1
    url = f"{service}/full/40,/0/default.jpg"
    tag = client.get(url).headers["ETag"]
    assert client.get(url, headers={"If-None-Match": tag}).status_code == 304


@pytest.mark.parametrize(("number", "word"), [(0, "lighthouse"), (5, "ירושלים")])
def test_both_versions_of_search_mark_the_documents_words(follow, manifests, truth, number, word):
    (old, new), canvas = manifests[number]["service"], manifests[number]["items"][0]
    first, second = follow(old["@id"], q=word, user="x"), follow(new["id"], q=word)
    targets = [annotation["on"] for annotation in first["resources"]]
    assert targets == [annotation["target"] for annotation in second["items"]] != []
    page = canvas["label"]["none"][0]
    for target in targets:
        x, y, w, h = map(int, target.removeprefix(f"{canvas['id']}#xywh=").split(","))
        assert is_on(Region(page, (x, y, x + w, y + h)), occurrences(truth, word))
    assert [hit["annotations"] for hit in first["hits"]] == [[entry["@id"]] for entry in first["resources"]]
    assert [note["target"]["source"] for note in second["annotations"][0]["items"]] == [
        i["id"] for i in second["items"]
    ]
    assert first["within"]["ignored"] == ["user"] and follow(old["@id"])["resources"] == []
    assert word in [term["match"] for term in follow(old["service"][0]["@id"], q=word[:3])["terms"]]
    assert {"value": word} in follow(new["service"][0]["id"], q=word[:3])["items"]


def test_a_canvas_links_its_text_and_a_document_is_one_pdf(client, odd):
    [document] = client.get("/api/documents", query_string={"collection": odd}).json["documents"][:1]
    links = client.get(document["manifest"]).json["items"][0]["seeAlso"]
    answers = [client.get(link["id"]) for link in links]
    assert [("garden" in own.text, own.headers["Access-Control-Allow-Origin"]) for own in answers] == [(True, "*")] * 3
    book = client.get(f"/pdf/{quote(document['id'])}", query_string={"collection": odd})
    assert len(pypdfium2.PdfDocument(book.data)) == len(document["pages"]) == 2


@pytest.mark.parametrize(
    ("given", "defined"),
    [
        ("https://rightsstatements.org/page/InC/1.0/?language=en", "rightsstatements.org/vocab/InC/1.0/"),
        ("See https://creativecommons.org/licenses/by/4.0/deed.en.", "creativecommons.org/licenses/by/4.0/"),
        ("https://creativecommons.org/licenses/by-sa/3.0/de/legalcode", "creativecommons.org/licenses/by-sa/3.0/de/"),
        ("creativecommons.org/publicdomain/zero/1.0", "creativecommons.org/publicdomain/zero/1.0/"),
    ],
)
def test_rights_are_named_by_their_defined_address(given, defined):
    assert About(rights=given).rights_address == f"http://{defined}"
