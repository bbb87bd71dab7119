"""Every page passes axe and fits its screen, on a desktop in English and on a phone in Hebrew."""

import pytest

from tests.search_app.web.conftest import npm_file
from tests.search_app.web.test_browser.steps import log_in, save

FINDINGS = """async () => {
    const {violations} = await axe.run({resultTypes: ["violations"], preload: false, selectors: false});
    const found = violations.map((rule) => [rule.id, rule.nodes[0].html]);
    return document.documentElement.scrollWidth > innerWidth ? [...found, ["too wide"]] : found;
}"""


@pytest.mark.parametrize(("width", "language"), [(1280, "en"), (320, "he")])
def test_every_page_fits_and_has_no_accessibility_finding(tab, width, language):
    tab.set_viewport_size({"width": width, "height": 800})
    tab.add_init_script(path=npm_file("axe-core/axe.min.js"))
    log_in(tab, "lea")
    tab.goto("/search?q=harbour")
    save(tab, f"harbour at {width}")
    paths = [
        tab.url,
        "/saved",
        "/",
        "/search?q=harbour OR ירושלים&from=1800",
        "/search?q=lighthuose&group=page",
        "/search?q=OR",
        "/check?q=harbour",
        "/trends?q=harbour&q=bridge",
        "/vocabulary?from=1800",
        "/concordance?q=harbour",
        "/users",
        "/collections",
        "/documents",
        "/documents/הנמל,1892-09-26",
        "/pages/gazette-1?q=harbour",
        "/articles/gazette-1",
        "/login",
        "/nowhere",
        "/search/all?q=garden",
        "/cite?article=gazette-1",
        "/corrections/gazette-1",
        *("/help", "/calendar", "/scans", "/about", "/account", "/lists", "/corrections", "/quality", "/fonts"),
    ]
    tab.goto(f"/language/{language}")
    findings = []
    for path in paths:
        tab.goto(path)
        findings += [(path, *found) for found in tab.evaluate(FINDINGS)]
    assert findings == []
