import io
import json
import threading
import time
from collections import Counter
from dataclasses import replace
from email.utils import formatdate
from http.server import BaseHTTPRequestHandler, HTTPServer

import pytest
from hypothesis import given
from hypothesis import strategies as st
from PIL import Image

from indexer.base.errors import InputError
from indexer.collection.collection import StoredCollection
from indexer.collection.settings import Settings
from indexer.formats import fetching
from indexer.formats.catalogues.iiif import read_manifests
from indexer.formats.catalogues.iiif_names import ManifestNames
from indexer.formats.ocr.companion import Notes
from indexer.maintenance.upgrade.former_ids import under_former_ids
from indexer.pipeline.indexing import index_pages
from indexer.pipeline.sources.discovery import discover
from indexer.store.location import open_store
from tests.helpers import run, write_page
from tests.ocr_samples import alto, write

CUT_SHORT = b"half"  # an answer that promises more bytes than it sends


@pytest.fixture
def site(monkeypatch):
    """Each path has a list of answers, bytes, a status, one with a wait, or CUT_SHORT, and repeats its last."""
    answers, asked = {}, Counter()

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            queue = answers.get(self.path, [404])
            answer = queue[min(asked[self.path], len(queue) - 1)]
            asked[self.path] += 1
            answer, retry_after = answer if isinstance(answer, tuple) else (answer, "")
            self.send_response(answer if isinstance(answer, int) else 200)
            self.send_header("Retry-After", retry_after)
            if answer is CUT_SHORT:
                self.send_header("Content-Length", "8")
            self.end_headers()
            self.wfile.write(b"" if isinstance(answer, int) else answer)

    monkeypatch.setattr(fetching, "PAUSES", (0, 0))
    with HTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, args=[0.01]).start()
        yield f"http://127.0.0.1:{server.server_port}", answers, asked
        server.shutdown()


def manifest(version, image, ocr=""):
    canvas = {"width": 1000, "height": 800, "seeAlso": [{"id": ocr, "profile": "standards/alto/"}]}
    if version == 2:
        canvas["images"] = [{"resource": {"@id": image}}]
        body = {"@type": "sc:Manifest", "label": "Post", "sequences": [{"canvases": [canvas]}]}
    else:
        canvas["items"] = [{"items": [{"body": {"id": image, "type": "Image"}}]}]
        body = {"type": "Manifest", "label": {"en": ["Post"]}, "items": [canvas]}
    return body | {"navDate": "1892-09-26T00:00:00Z"}


@pytest.mark.parametrize("version", [2, 3])
def test_a_canvas_brings_its_image_and_its_ocr_at_the_image_size(site, version):
    url, answers, asked = site
    image = io.BytesIO()
    Image.new("L", (500, 200)).save(image, "PNG")
    answers["/post/manifest.json"] = [json.dumps(manifest(version, f"{url}/1.png", "1.xml")).encode()]
    answers["/1.png"] = [503, image.getvalue()]
    answers["/post/1.xml"] = [alto([[("word", (100, 200, 300, 400))]], size=None).encode()]
    [page] = discover([f"{url}/post/manifest.json"]).pages
    assert (page.id, page.metadata, len(asked)) == ("post/1", {"title": "Post", "date": "1892-09-26"}, 1)
    assert page.markup(*page.image().size).words[0].box == (50, 50, 150, 100)


def test_downloads_are_bounded(site):
    url, answers, asked = site
    answers |= {"/busy": [503], "/large": [b"x" * 100]}
    for path, message in (("/busy", "503 in 3 tries"), ("/gone", "404"), ("/large", "over")):
        with pytest.raises(InputError, match=message):
            fetching.fetch(url + path, 10)
    assert asked == {"/busy": 3, "/gone": 1, "/large": 1}


def test_a_cut_download_is_tried_again_and_logged_without_credentials(site, caplog):
    url, answers, _ = site
    answers["/page?token=s3cret"] = [CUT_SHORT, b"complete"]
    with caplog.at_level("DEBUG", logger="indexer"):
        assert fetching.fetch(url.replace("://", "://reader:s3cret@") + "/page?token=s3cret", 10) == b"complete"
    assert "trying again" in caplog.text
    assert "s3cret" not in caplog.text


def test_a_manifest_reads_only_files_beside_it(site, tmp_path):
    url, answers, _ = site
    Image.new("L", (9, 9)).save(tmp_path / "p.png")
    beside = write(tmp_path / "m.json", json.dumps(manifest(3, "p.png")))
    below = write(tmp_path / "sub" / "m.json", json.dumps(manifest(3, "../p.png")))
    answers["/m"] = [json.dumps(manifest(3, (tmp_path / "p.png").as_uri())).encode()]
    assert discover([beside]).pages[0].image().size == (9, 9)
    for place in (below, f"{url}/m"):
        with pytest.raises(InputError, match="correct the link"):
            discover([place]).pages[0].image()


keys = st.sampled_from(["items", "body", "id", "type", "service", "label", "width", "images", "resource", "seeAlso"])
values = st.recursive(
    st.none() | st.integers() | st.text(max_size=4),
    lambda inner: st.lists(inner, max_size=2) | st.dictionaries(keys, inner, max_size=3),
)


@given(st.dictionaries(keys, values), values)
def test_an_odd_canvas_is_read_or_warned_of(tmp_path_factory, canvas, odd):
    body = {"type": "Manifest", "items": [canvas], "label": odd, "metadata": odd, "partOf": odd}
    notes = Notes()
    canvases = read_manifests(str(write(tmp_path_factory.getbasetemp() / "odd.json", json.dumps(body))), notes)
    assert len(canvases) + len(notes.warnings) == 1


@pytest.mark.parametrize(
    ("day", "pairs", "date"),
    [
        ("1892-01-01", {}, "1892"),
        ("1890-01-01", {"Date created": "[189-]"}, "1890/1899"),
        ("1892-03-01", {"Date": "March 1892"}, "1892-03"),
        ("1892-01-01", {"Date": "1 January 1892"}, "1892-01-01"),
        ("1892-01-01", {"Newspaper": "Post"}, "1892-01-01"),
        ("1892-03-05", {"Date": "1892"}, "1892-03-05"),
    ],
)
def test_a_navigation_date_may_stand_for_a_longer_period(tmp_path, day, pairs, date):
    described = [{"label": label, "value": value} for label, value in pairs.items()]
    body = manifest(3, "p.png") | {"navDate": f"{day}T00:00:00Z", "metadata": described}
    (tmp_path / "book.json").write_text(json.dumps(body))
    assert read_manifests(str(tmp_path / "book.json"), Notes())[0].companion.metadata["date"] == date


def test_each_book_of_a_library_has_a_name_of_its_own():
    names, paths = ManifestNames(), ["node/2/book-manifest", "node/41/book-manifest", "bb12/iiif3/manifest"]
    paths += ["iiif/2/letters/manifest.json", "iiif/info/maps/5/manifest.json", "iiif/info/deeds/5/manifest.json"]
    found = [names.name_of(f"https://library.example/{path}") for path in paths]
    assert found == ["2", "41", "bb12", "letters", "5", "deeds/5"]


def test_a_book_keeps_the_ids_that_an_earlier_release_gave_it(site, tmp_path):
    url, answers, _ = site
    write_page(tmp_path / "p.png", "boats lie in the harbour")
    answers |= {"/p.png": [(tmp_path / "p.png").read_bytes()]}
    answers |= {"/node/7/book-manifest": as_json(manifest(3, f"{url}/p.png"))}
    collection = StoredCollection(open_store(str(tmp_path / "store")), "books")
    [page] = discover([f"{url}/node/7/book-manifest"]).pages
    index_pages(collection, [replace(page, id="book-manifest/1")], Settings())
    assert [own.id for own in (page, *under_former_ids(collection, [page], "", print))] == ["7/1", "book-manifest/1"]


def test_a_date_that_is_left_out_is_named(tmp_path):
    body = manifest(3, "p.png") | {"navDate": "", "metadata": [{"label": "Date", "value": "1892-"}]}
    notes = Notes()
    [canvas] = read_manifests(str(write(tmp_path / "m.json", json.dumps(body))), notes)
    [warning] = notes.warnings
    assert ("date" in canvas.companion.metadata, "'1892-' is not one certain date" in warning) == (False, True)


def as_json(node):
    return [json.dumps(node).encode()]


def test_a_busy_host_does_not_get_a_thumbnail_indexed(site):
    url, answers, asked = site
    body = manifest(3, f"{url}/small.png")
    body["items"][0]["items"][0]["items"][0]["body"]["service"] = [{"id": f"{url}/1", "type": "ImageService3"}]
    answers |= {"/m": as_json(body), "/1/full/max/0/default.jpg": [429]}
    with pytest.raises(InputError, match="again later"):
        discover([f"{url}/m"]).pages[0].image()
    assert "/small.png" not in asked


@pytest.mark.parametrize("form", [str, lambda seconds: formatdate(time.time() + seconds, usegmt=True)])
def test_retry_after_is_kept_in_either_form(site, monkeypatch, form):
    url, answers, asked = site
    waits = []
    monkeypatch.setattr(fetching, "_quiet_until", {})
    monkeypatch.setattr(fetching.time, "sleep", waits.append)
    answers |= {"/soon": [(503, form(120)), b"ok"], "/later": [(429, form(3600))]}
    assert (fetching.fetch(f"{url}/soon", 10), max(waits)) == (b"ok", pytest.approx(120, abs=5))
    with pytest.raises(InputError, match="wait 60 minutes"):
        fetching.fetch(f"{url}/later", 10)
    assert asked["/later"] == 1


def test_a_nested_and_paged_collection_gives_each_issue_its_own_pages_and_date(site):
    url, answers, _ = site
    issues = [f"/sn1/1892-09-{day}/ed-1/manifest.json?locale=en" for day in (26, 27)]
    answers |= {issue: as_json(manifest(2, f"{url}/{n}.png") | {"navDate": ""}) for n, issue in enumerate(issues)}
    first, second = ({"@id": url + issue, "navDate": f"{issue[5:15]}T00:00:00Z"} for issue in issues)
    answers["/all"] = as_json({"type": "Collection", "items": [{"id": f"{url}/year", "type": "Collection"}]})
    answers["/year"] = as_json({"@type": "sc:Collection", "first": f"{url}/p1", "collections": [{"@id": f"{url}/all"}]})
    answers["/p1"] = as_json({"@type": "sc:Collection", "manifests": [first, {"@id": "/gone"}], "next": f"{url}/p2"})
    answers["/p2"] = as_json({"@type": "sc:Collection", "manifests": [second, {"@id": "file:///m.json"}]})
    found = discover([f"{url}/all"])
    assert [(page.id, page.metadata["date"]) for page in found.pages] == [
        ("sn1/1892-09-26/ed-1/1", "1892-09-26"),
        ("sn1/1892-09-27/ed-1/1", "1892-09-27"),
    ]
    assert len(found.skipped) == 2


def test_a_page_keeps_the_id_that_an_earlier_release_gave_it(site, tmp_path):
    url, answers, _ = site
    write_page(tmp_path / "1.png", "the garden gate")
    body = as_json(manifest(3, f"{url}/1.png"))
    answers |= {"/1.png": [(tmp_path / "1.png").read_bytes()], "/en": body, "/post/manifest?locale=en": body}
    for address in ("/en", "/post/manifest?locale=en"):  # both were called `en`
        run("index", url + address, "--store", tmp_path / "store")
    assert [page["id"] for page in run("status", "--pages", "--json", "--store", tmp_path / "store").json] == ["en/1"]
