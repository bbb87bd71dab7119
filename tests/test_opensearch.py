"""TLS, logins and retries, through a proxy in front of a real node."""

import base64
import http.client
import json
import ssl
import threading
import uuid
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import numpy as np
import pytest
import trustme

from indexer.store.location import open_store
from indexer.store.opensearch.queries import probe_body
from indexer.store.protocol import VECTOR_SIZE, WORDS, Nearest, PageFilter
from mappings.load import load_mapping
from tests.helpers import run
from tests.test_store_contract import make_page

LOGINS = {"Basic " + base64.b64encode(b"reader:s3cret").decode(), "ApiKey a2V5"}


class Proxy(BaseHTTPRequestHandler):
    def forward(self):
        body = self.rfile.read(int(self.headers.get("content-length", 0)))
        fault = self.server.faults.pop(0) if self.server.faults and "_bulk" in self.path else None
        if self.headers.get("authorization") not in LOGINS:
            status, answer = 401, b"{}"
        elif fault == "request":
            status, answer = 429, b"{}"
        elif fault == "items":
            refused = {"index": {"status": 429, "error": {"type": "rejected_execution_exception"}}}
            status, answer = 200, json.dumps({"items": [refused] * (body.count(b"\n") // 2)}).encode()
        else:
            node = http.client.HTTPConnection(self.server.node)
            node.request(self.command, self.path, body, {"content-type": self.headers["content-type"]})
            response = node.getresponse()
            status, answer = response.status, response.read()
        self.send_response(status)
        self.send_header("content-type", "application/json")
        self.end_headers()
        self.wfile.write(answer)

    do_GET = do_POST = do_PUT = do_DELETE = forward

    def log_message(self, *arguments):
        pass


@pytest.fixture
def proxy(server, tmp_path, monkeypatch):
    authority, context = trustme.CA(), ssl.create_default_context(ssl.Purpose.CLIENT_AUTH)
    authority.issue_cert("127.0.0.1").configure_cert(context)
    authority.cert_pem.write_to_path(tmp_path / "ca.pem")
    with ThreadingHTTPServer(("127.0.0.1", 0), Proxy) as proxy:
        proxy.socket = context.wrap_socket(proxy.socket, server_side=True)
        proxy.node, proxy.faults = server.removeprefix("http://"), []
        proxy.url = f"https://127.0.0.1:{proxy.server_port}"
        threading.Thread(target=proxy.serve_forever, args=[0.02], daemon=True).start()
        for variable, value in (("CA_FILE", tmp_path / "ca.pem"), ("USER", "reader"), ("PASSWORD", "s3cret")):
            monkeypatch.setenv(f"WORDSPOT_{variable}", str(value))
        yield proxy
        proxy.shutdown()


def test_a_password_or_an_api_key_logs_in(proxy, monkeypatch):
    assert run("status", "--store", proxy.url, "--collection", "none").err.startswith("error: there is no collection")
    monkeypatch.delenv("WORDSPOT_USER")
    monkeypatch.setenv("WORDSPOT_API_KEY", "a2V5")
    assert run("status", "--store", proxy.url, "--collection", "none").err.startswith("error: there is no collection")


def test_a_wrong_password_is_named_but_never_shown(proxy, monkeypatch):
    monkeypatch.setenv("WORDSPOT_PASSWORD", "wr0ng")
    done = run("status", "--store", proxy.url)
    assert (done.status, "WORDSPOT_PASSWORD" in done.err, "wr0ng" in done.err) == (1, True, False)


def test_an_unknown_certificate_is_refused(proxy, monkeypatch):
    monkeypatch.delenv("WORDSPOT_CA_FILE")
    assert "WORDSPOT_CA_FILE" in run("status", "--store", proxy.url).err


def test_bulk_writes_outlast_a_busy_server(proxy):
    shelf, page = open_store(proxy.url).shelf(uuid.uuid4().hex), make_page(1)
    shelf.create_generation(1, [WORDS])
    proxy.faults += ["request", "items"]
    shelf.write_pages(1, [page])
    assert (proxy.faults, len(shelf.payloads(1, WORDS, page.page))) == ([], 25)
    shelf.drop()


def test_elasticsearch_gets_the_same_fields_and_its_own_knn_clause():
    ours, theirs = (
        load_mapping(f"words.{engine}")["mappings"]["properties"] for engine in ("opensearch", "elasticsearch")
    )
    assert ours.pop("vector")["dimension"] == theirs.pop("vector")["dims"] == VECTOR_SIZE
    assert ours == theirs
    knn = probe_body(Nearest(np.ones(3, np.int8), 5), PageFilter(ids=("p",)), "elasticsearch")["query"]["knn"]
    assert set(knn) == {"field", "query_vector", "k", "num_candidates", "filter"}
