"""A real IIIF viewer, on another origin, searches through our manifest."""

import json
import threading
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer

import pytest
from playwright.sync_api import expect

from tests.helpers import is_on, occurrences
from tests.search_app.web.conftest import npm_file
from wordspot import Region

# Mirador draws its marks on a canvas that lies over the scan.
MARKED_PIXELS = """() => [...document.querySelectorAll(".mirador-osd-container canvas")]
    .filter((canvas) => !canvas.matches(".openseadragon-canvas > canvas") && canvas.width)
    .some((canvas) => canvas.getContext("2d").getImageData(0, 0, canvas.width, canvas.height).data.some(Boolean))"""


@pytest.fixture
def elsewhere(tmp_path):
    """The address of another site, which serves `tmp_path`."""
    (tmp_path / "mirador.js").write_bytes(npm_file("mirador/dist/mirador.min.js").read_bytes())
    with ThreadingHTTPServer(("127.0.0.1", 0), partial(SimpleHTTPRequestHandler, directory=tmp_path)) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        yield f"http://127.0.0.1:{server.server_port}/"
        server.shutdown()


def test_mirador_finds_and_marks_a_word(tab, address, stored_demo, truth, elsewhere, tmp_path):
    manifest = tab.request.get(f"{address}/iiif/{stored_demo.name}").json()["items"][0]["id"]
    window = {"manifestId": manifest, "sideBarOpen": True, "sideBarPanel": "search"}
    (tmp_path / "index.html").write_text(
        '<!doctype html><meta charset="utf-8"><div id="viewer"></div><script src="mirador.js"></script>'
        f"<script>mirador = Mirador.viewer({json.dumps({'id': 'viewer', 'windows': [window]})})</script>"
    )
    with tab.expect_response(lambda response: response.url.endswith("default.jpg")) as tile:
        tab.goto(elsewhere)
    assert tile.value.ok and not tab.evaluate(MARKED_PIXELS)

    tab.get_by_label("search terms").fill("lighthouse")
    with tab.expect_response(lambda response: "/search/1/" in response.url) as answer:
        tab.keyboard.press("Enter")
    words = occurrences(truth, "lighthouse", ["gazette-1"])
    expect(tab.get_by_text(f"1 of {len(words)}").first).to_be_visible(timeout=20_000)
    tab.wait_for_function(MARKED_PIXELS, polling=200)
    for annotation in answer.value.json()["resources"]:
        x, y, w, h = map(int, annotation["on"].partition("#xywh=")[2].split(","))
        assert is_on(Region("gazette-1", (x, y, x + w, y + h)), words)
