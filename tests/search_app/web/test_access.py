"""Accounts, private sites, limits and proxies."""

import io
import re
import sys

import pytest

from indexer.base.errors import StoreError
from search_app.accounts import site_store as site_store
from tests.helpers import run
from tests.search_app.web.conftest import PASSWORD, csrf_token, log_in


def every_route(app):
    values = {"version": 1, "number": 0, "change": "rename", "file": "leaflet.js", "filename": "site.css"}
    values |= {"action": "stop", "form": "txt"}
    for rule in app.url_map.iter_rules():
        path = rule.build({name: values.get(name, "1") for name in rule.arguments})[1]
        yield from ((rule.endpoint, method, path) for method in rule.methods - {"HEAD", "OPTIONS"})


def is_sent_to_log_in(response):
    return response.status_code == 401 or (response.location or "").startswith("/login")


def test_a_private_site_shows_nothing_but_its_login(make_app, stored_demo):
    app = make_app(private=True)
    client = app.test_client()
    answers = {endpoint: client.open(path, method=method) for endpoint, method, path in every_route(app)}
    assert {endpoint for endpoint, response in answers.items() if not is_sent_to_log_in(response)} == {
        "static",
        "assets.asset",
        "login.form",
        "login.enter",
        "login.leave",
        "login.choose_language",
        "saved.feed",
        "saved.hit_picture",
        "digests.link",
        "health.health",
    }
    assert not any(stored_demo.name.encode() in response.data for response in answers.values())
    image = f"/iiif/{stored_demo.name}/image/gazette-1/full/50,/0/default.jpg"
    response = client.get(image, auth=("ada", PASSWORD))
    assert response.status_code == 200 and response.cache_control.private
    assert "Access-Control-Allow-Origin" not in response.headers
    log_in(client, "ada")
    assert client.get(image).status_code == client.get("/search?q=storm").status_code == 200


def test_every_write_needs_an_account_and_a_token(app):
    stranger, ada = app.test_client(), app.test_client()
    log_in(ada, "lea")
    reading = {"digests.link", "search.upload", "api_search.upload", "api_search.search_by_json"}
    reading |= {"api_counts.count_judged", "counts.judge"}
    for endpoint, method, path in every_route(app):
        if method != "GET" and endpoint not in reading:
            assert endpoint.startswith("login.") or is_sent_to_log_in(stranger.open(path, method=method)), path
            assert "CSRF" in ada.open(path, method=method).text, path
    assert "CSRF" in stranger.post("/api/saved", data='{"name": "x"}', auth=("ada", PASSWORD)).text


def test_another_user_cannot_use_the_forms(app):
    ada, ben = app.test_client(), app.test_client()
    log_in(ada, "ada"), log_in(ben, "ben")
    saved = ada.post("/saved", data={"name": "Wool", "q": "wool", "csrf_token": csrf_token(ada)}).location.split("?")[0]
    for change in ("rename", "share", "email", "feed", "revoke", "seen", "delete"):
        assert ben.post(f"{saved}/{change}", data={"name": "Mine", "csrf_token": csrf_token(ben)}).status_code == 404
    assert [user.get(f"{saved}/hits.csv").status_code for user in (ada, ben)] == [200, 404]
    for change, form, shown in [
        ("rename", {"name": "Fleece"}, "<bdi>Fleece</bdi>"),
        ("email", {"email": "nobody"}, "not an e-mail address"),
        ("email", {"email": "ada@example.org"}, 'value="ada@example.org"'),
        ("feed", {}, "/feeds/"),
        ("revoke", {}, "Make a feed"),
    ]:
        form |= {"csrf_token": csrf_token(ada)}
        assert shown in ada.post(f"{saved}/{change}", data=form, follow_redirects=True).text


def test_logins_are_throttled(make_app):
    client = make_app().test_client()
    assert [log_in(client, "ada", "a wrong guess").status_code for _ in range(6)] == [401] * 5 + [429]
    assert log_in(client, "ada").status_code == client.get("/api/saved", auth=("ada", PASSWORD)).status_code == 429
    client.environ_base["REMOTE_ADDR"] = "192.0.2.7"
    assert log_in(client, "ada").status_code == 303


@pytest.mark.parametrize("onward", ["//example.org", "/\\example.org", "https://example.org", "/%09/example.org"])
def test_a_login_leads_only_into_the_site(client, onward):
    assert log_in(client, "ada", path=f"/login?next={onward}").location == "/"


def test_the_users_command(store, opened, make_app, monkeypatch):
    def users(*arguments, typed=""):
        monkeypatch.setattr(sys, "stdin", io.StringIO(typed))
        return run("users", *arguments, "--store", store)

    passwords = "", "short\n", "סיסמה ארוכה\n", PASSWORD
    assert [users("add", "דנה", typed=typed).status for typed in passwords] == [2, 2, 0, 2]
    assert users("add", "two words", typed=PASSWORD).status == 2
    assert {"ada", "ben", "דנה"} <= set(users("list").out.split())
    assert users("role", "דנה", "reader").status == 0
    assert {"name": "דנה", "role": "reader"} in users("list", "--json").json
    assert (
        opened.collection_store(site_store.STORAGE_NAME)
        .records.get("user", "דנה")
        .value["password"]
        .startswith("scrypt:")
    )
    first, restarted = make_app().test_client(), make_app().test_client()
    assert log_in(first, "דנה", "סיסמה ארוכה", "/login?next=/saved").location == "/saved"
    restarted.set_cookie("wordspot", first.get_cookie("wordspot").value)
    assert restarted.get("/saved").status_code == 200
    assert users("password", "דנה", typed=PASSWORD).status == 0
    assert is_sent_to_log_in(restarted.get("/saved"))
    assert [users("remove", "דנה").status for _ in range(2)] == [0, 1]
    assert log_in(first, "דנה").status_code == 401


def test_only_served_collections_can_be_named(make_app, opened, stored_demo, odd):
    client = make_app(collections=(stored_demo.name,)).test_client()
    assert site_store.STORAGE_NAME not in opened.collections()
    for name, status in ((odd, 404), (site_store.STORAGE_NAME, 400)):
        response = client.get("/api/search", query_string={"q": "garden", "collection": name})
        assert response.status_code == status and opened.location not in response.text


def test_searches_are_limited_for_each_visitor(make_app):
    client = make_app(rate=2, behind_proxy=True).test_client()

    def search(visitor, path="/api/search"):
        return client.get(f"{path}?q=storm", headers={"X-Forwarded-For": visitor})

    assert [search("192.0.2.1").status_code for _ in range(3)] == [200, 200, 429]
    refusal = search("192.0.2.1", "/search")
    assert "2 searches a minute" in refusal.text and 0 < int(refusal.headers["Retry-After"]) <= 60
    assert search("192.0.2.2").status_code == 200


@pytest.mark.parametrize("options", [{"behind_proxy": True}, {"url": "https://example.org/room"}])
def test_links_follow_the_proxy(make_app, options):
    client = make_app(**options).test_client()
    headers = {"X-Forwarded-Proto": "https", "X-Forwarded-Host": "example.org", "X-Forwarded-Prefix": "/room"}
    assert client.get("/iiif", headers=headers).json["items"][0]["id"].startswith("https://example.org/room/iiif/")
    links = re.findall(r'(?:href|src|action)="(.*?)"', client.get("/search?q=storm", headers=headers).text)
    assert [link for link in links if not link.startswith(("/room/", "#", "?"))] == []
    assert "Secure; HttpOnly; Path=/room; SameSite=Lax" in client.get("/login", headers=headers).headers["Set-Cookie"]


def test_headers_of_an_untrusted_proxy_and_foreign_hosts_count_for_nothing(client, make_app):
    assert client.get("/iiif", headers={"X-Forwarded-Host": "example.org"}).json["id"] == "http://localhost/iiif"
    assert make_app(guest=True).test_client().get("/saved", headers={"Host": "example.org"}).status_code == 400


def test_the_policy_is_strict(client):
    policy = client.get("/").headers["Content-Security-Policy"]
    assert "default-src 'none'" in policy and not re.search(r"unsafe|\*|http", policy)


def test_a_failing_store_is_not_described_to_visitors(app, client, opened, monkeypatch):
    def fail(*_):
        raise StoreError("cannot use the store at /srv/secret")

    log_in(client, "ada")
    monkeypatch.setattr(type(opened.collection_store("any").records), "get", fail)
    for path in ("/search?q=storm", "/api/collections"):
        response = client.get(path)
        assert response.status_code == 503 and "try again" in response.text and "/srv/secret" not in response.text
