"""What a visitor does in many tests."""

import re
from urllib.parse import parse_qs, urlsplit

from playwright.sync_api import expect

from tests.search_app.web.conftest import PASSWORD
from wordspot import Region


def log_in(tab, name, password=PASSWORD):
    """Without loading a page, which takes a browser far longer."""
    token = re.search(r'name="csrf_token" value="(.*?)"', tab.request.get("/login").text())[1]
    form = {"name": name, "password": password, "csrf_token": token}
    assert tab.request.post("/login", form=form, max_redirects=0).status == 303


def save(tab, name):
    tab.get_by_role("button", name="Save search").click()
    tab.get_by_label("Name").fill(name)
    tab.keyboard.press("Enter")
    expect(tab.get_by_role("heading", level=1)).to_have_text(name)


def parameters(tab):
    return parse_qs(urlsplit(tab.url).query)


def hits_shown(tab):
    expect(tab.locator("#hits")).to_be_visible()
    links = map(urlsplit, tab.locator("#hits .strips").evaluate_all("links => links.map(link => link.href)"))
    return [Region.parse(f"{link.path.rpartition('/')[2]}:{parse_qs(link.query)['box'][0]}") for link in links]


def hit_count(tab):
    return int(re.search(r"(\d+) hits?", tab.get_by_role("heading", level=1).inner_text())[1])
