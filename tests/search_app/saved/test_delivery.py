import csv
import email
import io
import json
import re
import socket
import ssl
from email.policy import default
from types import SimpleNamespace
from xml.etree import ElementTree

import pytest
import trustme
from aiosmtpd.controller import Controller
from aiosmtpd.smtp import AuthResult
from hypothesis import example, given
from hypothesis import strategies as st
from PIL import Image

from indexer.collection.collection import StoredCollection
from indexer.store.location import open_store
from search_app.reports.spreadsheets import spreadsheet_rows
from tests.helpers import run
from tests.search_app.saved.test_saved import add_pages

NAME, TITLE = "=גן <b>& =?utf-8?q?=0ABcc:x?=", "=1+1 <script>המגיד\x0b"
ATOM = "{http://www.w3.org/2005/Atom}"


@pytest.fixture
def collection(store, name):
    collection = StoredCollection(open_store(store), name)
    add_pages(collection, "עמוד 1", "b", title=TITLE)
    return collection


@pytest.fixture
def saved(store, collection):
    return lambda *arguments: run("saved", *arguments, "--store", store, "--collection", collection.name)


@pytest.fixture
def smtp(tmp_path, monkeypatch):
    """A real server that insists on STARTTLS and a login. `reply` is its answer to a message."""
    authority, context = trustme.CA(), ssl.create_default_context(ssl.Purpose.CLIENT_AUTH)
    authority.issue_cert("127.0.0.1").configure_cert(context)
    authority.cert_pem.write_to_path(tmp_path / "ca.pem")
    inbox = SimpleNamespace(messages=[], recipients=[], reply="250 OK")

    async def receive(server, session, envelope):
        inbox.messages.append(email.message_from_bytes(envelope.content, policy=default))
        inbox.recipients += envelope.rcpt_tos
        return inbox.reply

    async def take_recipient(server, session, envelope, address, options):
        envelope.rcpt_tos.append(address)
        return "550 5.1.1 No such user" if address.startswith("gone@") else "250 OK"

    def log_in(server, session, envelope, mechanism, login):
        return AuthResult(success=tuple(login) == (b"library", b"secret"), handled=False)

    with socket.create_server(("127.0.0.1", 0)) as free:
        port = free.getsockname()[1]
    server = Controller(
        SimpleNamespace(handle_DATA=receive, handle_RCPT=take_recipient),
        "127.0.0.1",
        port,
        tls_context=context,
        require_starttls=True,
        auth_required=True,
        authenticator=log_in,
    )
    settings = {"": f"127.0.0.1:{port}", "_USER": "library", "_PASSWORD": "secret", "_CA_FILE": tmp_path / "ca.pem"}
    for suffix, value in settings.items():
        monkeypatch.setenv(f"WORDSPOT_SMTP{suffix}", str(value))
    monkeypatch.setenv("WORDSPOT_MAIL_FROM", "library@example.org")
    server.start()
    yield inbox
    server.stop()


def test_a_digest_has_word_images_and_failures_leave_hits_pending(saved, smtp, collection, monkeypatch):
    saved("add", NAME, "garden", "--email", "ada@example.org")
    for variable, value, cause in [
        ("WORDSPOT_SMTP_PASSWORD", "wrong", "refused the login"),
        ("WORDSPOT_SMTP_CA_FILE", "", "no trusted TLS"),
        ("WORDSPOT_SMTP", "", "no mail server"),
        ("WORDSPOT_SMTP_SECURITY", "none", "never sent unencrypted"),
    ]:
        with monkeypatch.context() as changed:
            changed.setenv(variable, value)
            result = saved("run")
        assert result.status and cause in result.err and not result.out and not smtp.messages
    smtp.reply = "451 Try later"
    assert "451 Try later" in saved("run", "--json").json[0]["error"]
    assert saved("list", "--json").json[0]["pending"] == 2

    smtp.reply = "250 OK"
    add_pages(collection, "c")
    assert len(saved("run", "--json").json[0]["hits"]) == 3
    assert saved("run").out == ""
    refused, digest, later = smtp.messages
    assert refused["Message-ID"] == digest["Message-ID"] != later["Message-ID"]
    assert digest["Subject"].startswith("2 new hits for =גן <b>&") and "Bcc" not in digest
    assert set(smtp.recipients) == {"ada@example.org"}
    html = digest.get_body(["html"]).get_content()
    assert "&lt;script&gt;המגיד" in html and "<script" not in html and "<b>" not in html
    images = {
        part["Content-ID"]: part.get_content() for part in digest.walk() if part.get_content_maintype() == "image"
    }
    assert [f"<{cid}>" for cid in sorted(re.findall('src="cid:(.*?)"', html))] == sorted(images) and len(images) == 2
    assert all(Image.open(io.BytesIO(data)).convert("L").getextrema()[0] < 100 for data in images.values())
    assert "עמוד 1" in next(digest.iter_attachments()).get_content()


def test_a_digest_can_be_unsubscribed_from_and_a_dead_address_blocks_nothing(saved, smtp, tmp_path):
    saved("add", "kept", "garden", "--email", "ada@example.org")
    saved("add", "lost", "garden", "--email", "gone@example.org")
    first = saved("run", "--out", tmp_path / "out", "--site", "https://library.example/reading/room")
    assert (first.status, "refused the address gone@" in first.err, len([*tmp_path.glob("out/*.csv")])) == (0, True, 2)
    [digest] = smtp.messages
    link = dict(digest.raw_items())["List-Unsubscribe"].strip("<>")
    assert f"Stop these e-mails: {link}" in digest.get_body(["plain"]).get_content()
    assert (digest["List-Unsubscribe-Post"], saved("run").err) == ("List-Unsubscribe=One-Click", "")


def test_one_run_takes_the_searches_of_every_collection(tmp_path):
    for name in ("one", "two"):
        add_pages(StoredCollection(open_store(tmp_path), name), "a")
        run("saved", "add", name, "garden", "--store", tmp_path, "--collection", name)
    answers = run("saved", "run", "--all-collections", "--json", "--store", tmp_path).json
    assert [(answer["id"], len(answer["hits"])) for answer in answers] == [("one", 1), ("two", 1)]


def test_files_and_feed(saved, smtp, collection, tmp_path):
    saved("add", NAME, "garden", "--email", "ada@example.org")
    (tmp_path / "taken").touch()
    assert saved("run", "--out", tmp_path / "taken").status == 1
    printed = saved("run", "--csv", "--out", tmp_path / "out", "--link", "https://example.org/{page}?box={box}").out
    assert len(smtp.messages) == 1  # the failure that followed it did not repeat the digest
    add_pages(collection, "c")
    saved("run", "--out", tmp_path / "out")

    first, second = (path.read_bytes() for path in sorted((tmp_path / "out").glob("*.csv")))
    assert first.decode() == printed and first.startswith(b"\xef\xbb\xbf") and second.count(b"\r\n") == 2
    rows = {row["page"]: row for row in csv.DictReader(io.StringIO(first.decode("utf-8-sig")))}
    assert (rows["עמוד 1"]["search"], rows["b"]["title"]) == ("'" + NAME, "'=1+1 <script>המגיד ")
    assert rows["עמוד 1"]["link"].startswith("https://example.org/%D7%A2")
    answers = [json.loads(path.read_bytes()) for path in sorted((tmp_path / "out").glob("*.json"))]
    assert [[hit["number"] for hit in answer["hits"]] for answer in answers] == [[1, 2], [3]]

    [path] = (tmp_path / "out").glob("*.atom")
    assert path.read_text("utf-8") == saved("show", NAME, "--atom").out.rstrip()
    feed = ElementTree.parse(path).getroot()
    entries = feed.findall(f"{ATOM}entry")
    assert feed.findtext(f"{ATOM}title") == NAME and len({entry.findtext(f"{ATOM}id") for entry in entries}) == 3
    assert "page c" in entries[0].findtext(f"{ATOM}title") and "<script>" in entries[1].findtext(f"{ATOM}title")


@given(st.lists(st.text('=+-@＝ \t\r\n";,aא'), min_size=1, max_size=3))
@example(["a;=1", "\t=1"])
def test_no_cell_is_a_formula_under_either_separator(cells):
    text = spreadsheet_rows([cells])
    assert len(next(csv.reader(io.StringIO(text)))) == len(cells)
    for separator in ",;":
        [row] = csv.reader(io.StringIO(text), delimiter=separator)
        assert not any(cell.lstrip().startswith(tuple("=+-@＝")) for cell in row)
