"""Working on the site, without a browser: roles, uploads, lists, digests and the Hebrew interface."""

import io
import re
import time
from importlib.resources import files
from types import SimpleNamespace

import pytest
from babel.messages.extract import DEFAULT_KEYWORDS, extract_from_dir
from babel.messages.pofile import read_po

from indexer.collection.collection import StoredCollection
from search_app.accounts.site_store import SiteStore
from search_app.accounts.users import USER, Accounts
from search_app.saved.delivery import Delivery, run_and_deliver
from search_app.saved.searches import SavedSearches
from search_app.saved.subscriptions import note_mail_is_sent
from search_app.service.service import Service
from search_app.web.app import create_app
from search_app.web.errors import for_visitors
from search_app.web.site import Options
from tests.helpers import run, write_page
from tests.office_samples import docx, packed, paragraphs, xlsx
from tests.search_app.web.conftest import MARKUP, PASSWORD, csrf_token, log_in


def post(client, path, **fields):
    return client.post(path, data=fields | {"csrf_token": csrf_token(client)}, follow_redirects=True)


def scan(tmp_path, text):
    write_page(tmp_path / "scan.png", text)
    return io.BytesIO((tmp_path / "scan.png").read_bytes())


def ended(client, job_id):
    while (job := client.get(f"/api/jobs/{job_id}").json)["state"] not in ("done", "failed"):
        time.sleep(0.05)
    return job


@pytest.mark.parametrize(("user", "statuses"), [("rex", [403, 403, 403]), ("ada", [404, 403, 403])])
def test_a_role_limits_what_an_account_may_do(client, user, statuses):
    log_in(client, user)
    correcting = post(client, "/corrections/gazette-1", edit=0)
    assert [answer.status_code for answer in (correcting, post(client, "/scans"), post(client, "/teach"))] == statuses


def test_an_account_from_before_roles_is_a_corrector_and_a_password_keeps_the_role(opened):
    site_store = SiteStore(opened)
    accounts = Accounts(site_store)
    site_store.storage.records.put(USER, "old", {key: accounts.record("ada")[key] for key in ("password", "stamp")})
    accounts.add("new", PASSWORD, "reader")
    accounts.set_password("new", "another password")
    assert {user.name: user.role for user in accounts.users()}.items() >= {("old", "corrector"), ("new", "reader")}


def test_a_user_changes_their_own_password(opened, app):
    Accounts(SiteStore(opened)).add("eve", PASSWORD)
    client, elsewhere = app.test_client(), app.test_client()
    log_in(client, "eve"), log_in(elsewhere, "eve")
    assert post(client, "/account", old="not it at all", new="a new secret", again="a new secret").status_code == 400
    assert "is changed" in post(client, "/account", old=PASSWORD, new="a new secret", again="a new secret").text
    assert (client.get("/lists").status_code, elsewhere.get("/lists").status_code) == (200, 302)


def test_a_librarian_makes_a_collection_and_no_upload_replaces_a_page_unasked(opened, name, tmp_path):
    client = create_app(Service(opened), Options()).test_client()
    log_in(client, "lea")

    def upload(text, **fields):
        given = [(scan(tmp_path, text), "../עמוד 1.png"), (io.BytesIO(b"junk"), "broken.jpg")]
        table = io.BytesIO("page,date\nעמוד 1,1901-02-03\n".encode()), "pages.csv"
        answer = post(client, "/scans", scans=given, metadata=table, **fields)
        return ended(client, answer.request.path.rpartition("/")[2])["report"]

    rights = "CC BY, https://creativecommons.org/licenses/by/4.0/"
    report = upload("the meadow lies by the river", title=name, description=MARKUP, rights=rights)
    assert (report["added"], [reason.partition(":")[0] for reason in report["skipped"]]) == (1, ["broken.jpg"])
    assert upload("quite another page of words", into=name)["skipped_files"] == 2
    hits = client.get("/api/search", query_string={"q": "meadow", "collection": name}).json["hits"]
    assert (hits[0]["page"], hits[0]["date"]) == ("עמוד 1", "1901-02-03")
    assert "&lt;b&gt;Co" in client.get("/documents", query_string={"collection": name}).text
    assert client.get(f"/iiif/{name}").json["rights"] == "http://creativecommons.org/licenses/by/4.0/"


def test_a_list_spans_collections_and_is_exported_inert(client, odd):
    log_in(client, "rex")
    post(client, "/lists", list="a/b", region="gazette-1:100,100,300,150", note="=1+1\nTY  - BOOK")
    post(client, "/lists", list="a/b", page="כרך 1/p#2%", collection=odd)
    shown = post(client, "/lists", list="a/b", article="gazette-1")
    assert "3 entries" in shown.text and "<b>Co" not in shown.text
    table, references = (client.get(f"/lists/a~2Fb/list.{kind}").text for kind in ("csv", "ris"))
    assert "'=1+1" in table and len(re.findall("^TY  - ", references, re.MULTILINE)) == 3
    assert [client.get(link).status_code for link in re.findall(r"^UR  - (\S+)", references, re.MULTILINE)] == [200] * 3
    post(client, "/lists/a~2Fb/delete")
    assert client.get("/lists/a~2Fb").status_code == 404


def test_an_address_confirms_first_and_can_stop_its_digests(opened, name, tmp_path):
    write_page(tmp_path / "1.png", "the meadow lies by the river")
    run("index", tmp_path, "--store", opened.location, "--collection", name)
    collection, app, sent = (
        StoredCollection(opened, name),
        create_app(Service(opened), Options(collections=(name,))),
        [],
    )
    client, stranger = app.test_client(), app.test_client()
    log_in(client, "ada")
    page = post(client, "/saved", q="meadow", name="fields").request.path
    assert 'name="email"' not in client.get(page).text
    note_mail_is_sent(collection)
    assert "is asked to confirm" in post(client, f"{page}/email", email="cy@example.org").text

    def links_mailed():
        sent.clear()
        mailer = SimpleNamespace(sender="site@example.org", send=sent.append)
        run_and_deliver(collection, SavedSearches(collection).named("fields"), Delivery(mailer=mailer))
        return [re.search(r"http://\S+/digests/\S+", mail.get_body(["plain"]).get_content())[0] for mail in sent]

    [confirming] = links_mailed()
    assert stranger.get(confirming).status_code == 200 and links_mailed() == []
    stranger.post(confirming)
    post(client, "/saved", q="river", saved=page.rpartition("/")[2], replace=1)
    assert "q=river" in client.get(f"{page}/open").location
    [stopping] = links_mailed()
    stranger.post(stopping)
    assert SavedSearches(collection).named("fields").email == ""


def test_a_feed_shows_the_word_and_not_its_reading(client, app):
    log_in(client, "ben")
    page = post(client, "/saved", q="harbour", name="for a feed").request.path
    feed = app.test_client().get(re.search(r'readonly value="(.*?)"', post(client, f"{page}/feed").text)[1]).text
    assert "<title>harbour · " in feed
    assert app.test_client().get(re.search(r'img src="(.*?)"', feed)[1]).mimetype == "image/png"
    post(client, f"{page}/delete")


def test_pages_of_one_volume_follow_one_another_whatever_their_dates(opened, name, tmp_path):
    for page in ("vol/9", "vol/10", "other/1"):
        write_page(tmp_path / f"{page}.png", "a letter from home")
    (tmp_path / "pages.csv").write_text("page,date\nvol/9,1900-03-01\nvol/10,1899-12-24\n")
    run("index", tmp_path, "--metadata", tmp_path / "pages.csv", "--store", opened.location, "--collection", name)
    client = create_app(Service(opened), Options(collections=(name,))).test_client()
    links = [re.findall(r'rel="(prev|next)" href="/pages/(.*?)\?', client.get(f"/pages/vol/{n}").text) for n in (9, 10)]
    assert links == [[("next", "vol~2F10")], [("prev", "vol~2F9")]]
    assert 'aria-label="1 March 1900"' in client.get("/calendar?year=1900").text


def test_all_collections_are_searched_at_once(client, stored_demo, odd):
    counts = client.get("/api/search/all?q=garden OR harbour").json["collections"]
    assert [(entry["name"], entry["matches"] >= 3) for entry in counts] == [(stored_demo.name, True), (odd, True)]


def test_the_language_follows_the_browser_until_it_is_switched(client):
    hebrew = {"Accept-Language": "he-IL,he;q=0.9,en;q=0.8"}
    assert '<html lang="he" dir="rtl">' in client.get("/", headers=hebrew).text
    assert client.get("/language/en?next=//elsewhere.example").location == "/"
    assert '<html lang="en" dir="ltr">' in client.get("/", headers=hebrew).text


def test_every_text_has_its_hebrew_with_the_same_gaps():
    web, keywords = files("search_app.web"), DEFAULT_KEYWORDS | {"translatable": None}
    used = extract_from_dir(str(files("search_app")), [("**.py", "python"), ("**.html", "jinja2")], keywords=keywords)
    with (web / "translations" / "he.po").open("rb") as file:
        catalogue = [message for message in read_po(file) if message.id]
    assert {message.id for message in catalogue} == {text for _, _, text, _, _ in used}
    for message in catalogue:
        english, hebrew = (set(re.findall(r"%\(\w+\)|{\w+}", str(text))) for text in (message.id, message.string))
        assert message.string and english == hebrew


@pytest.mark.parametrize("advice", ["run `wordspot refit`", "give --date-order dmy", "wordspot index FOLDER"])
def test_readers_get_no_advice_for_the_command_line(advice):
    assert for_visitors(f"it went wrong; {advice}") == "it went wrong"


def test_an_upload_uses_its_tables_and_transcripts_and_names_the_rest(opened, name, tmp_path):
    client = create_app(Service(opened), Options()).test_client()
    log_in(client, "lea")

    def upload(**fields):
        return ended(client, post(client, "/scans", **fields).request.path.rpartition("/")[2])["report"]

    text = "Boats lie in the harbour\nwhen evening comes"
    files = {"1.png": scan(tmp_path, text).read(), "1.docx": docx(paragraphs(text)), "notes.rtf": ""}
    volume = packed(files | {"pages.xlsx": xlsx([["page", "date"], [1, "12 Nisan 5652"]])})
    report = upload(scans=[(io.BytesIO(volume), "naples.zip")], title=name)
    assert (report["added"], [warning[:19] for warning in report["warnings"]]) == (1, ["not used: notes.rtf"])
    assert upload(metadata=(io.BytesIO(b"page,shelf\nnaples.zip,Box 4"), "more.csv"), into=name)["replaced"] == 1
    asked = {"collection": name}
    page = client.get("/api/pages/naples/1", query_string=asked).json
    assert page["metadata"] == {"date": "1892-04-09", "date as written": "12 Nisan 5652", "shelf": "Box 4"}
    assert client.get("/api/text/naples/1", query_string=asked).json["lines"][0]["source"] == "transcript"
    upload(scans=(io.BytesIO(text.replace("Boats", "Boots").encode()), "1.txt"), into=name, volume="naples")
    assert client.get("/api/text/naples/1", query_string=asked).json["lines"][0]["text"].startswith("Boots")
    assert "12 Nisan 5652" in client.get("/search", query_string=asked | {"q": "harbour"}).text
