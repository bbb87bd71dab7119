"""The site's parsers and geometry."""

from collections import Counter
from contextlib import suppress
from datetime import date

import pytest
from hypothesis import given
from hypothesis import strategies as st

from indexer.base.errors import QueryError
from indexer.base.geometry import union
from indexer.formats.facets import day_range
from search_app.retrieval.estimates import Estimate
from search_app.service.limits import LONGEST_IMAGE_SIDE
from search_app.web.addresses import escape_name, unescape_name
from search_app.web.clippings import surroundings
from search_app.web.image_api import parse_request
from search_app.web.timeline import MOST_BARS, bars

SIDES = st.integers(1, 20_000)
NUMBER = r"[0-9]{1,5}"
REGIONS = st.from_regex(rf"full|square|(pct:)?({NUMBER},){{3}}{NUMBER}", fullmatch=True)
SIZES = st.from_regex(rf"\^?(max|pct:{NUMBER}|!?({NUMBER})?,({NUMBER})?)", fullmatch=True)


@given(st.text("~/\\%.2EF7aא", min_size=1))
def test_any_name_survives_as_one_part_of_a_path(name):
    escaped = escape_name(name)
    assert unescape_name(escaped) == name and not {*"/\\%"} & {*escaped} and escaped[0] != "."


@given(SIDES, SIDES, REGIONS | st.text(), SIZES | st.text())
def test_an_image_request_is_on_the_page_and_within_the_limit_or_refused(width, height, region, size):
    with suppress(QueryError):
        params = parse_request(width, height, region, size, "0", "default.jpg")
        assert union([params.box, (0, 0, width, height)]) == (0, 0, width, height)
        assert 1 <= min(params.size) <= max(params.size) <= LONGEST_IMAGE_SIDE


@pytest.mark.parametrize(
    ("size", "expected"),
    [("max", (4096, 2048)), ("100,", (100, 50)), (",100", (200, 100)), ("!90,90", (90, 45)), ("pct:1.5", (120, 60))],
)
def test_sizes(size, expected):
    assert parse_request(8000, 4000, "full", size, "0", "default.jpg").size == expected


@given(st.lists(SIDES, min_size=3, max_size=3, unique=True), st.lists(SIDES, min_size=3, max_size=3, unique=True))
def test_a_strip_holds_its_hit_and_stays_on_the_page(across, down):
    (x0, x1, width), (y0, y1, height) = sorted(across), sorted(down)
    strip = surroundings((x0, y0, x1, y1), width, height)
    assert union([strip, (x0, y0, x1, y1)]) == strip and union([strip, (0, 0, width, height)]) == (0, 0, width, height)


@given(st.lists(st.tuples(st.dates(date(900, 1, 1), date(2100, 1, 1)), st.sampled_from([4, 7, 10])), min_size=1))
def test_each_bar_counts_what_its_filter_would_find(entries):
    dates = [day_range(day.isoformat()[:length]) for day, length in entries]
    matches = Counter(day.isoformat()[:length] for day, length in entries)
    chart = bars({date: Estimate(count) for date, count in matches.items()})
    assert len(chart) <= MOST_BARS and sum(found.matches for _, found in chart) == len(dates)
    for bar, found in chart:
        assert found.matches == sum(a <= day_range(bar.last)[1] and b >= day_range(bar.first)[0] for a, b in dates)
