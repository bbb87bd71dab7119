"""The API: counts, their checks, and trends."""

from flask import Blueprint, request

from search_app.retrieval.query.json_forms import count_to_json, estimate_to_json, verdicts_from_json
from search_app.retrieval.query.model import MOST_JUDGED, Query, Verdicts
from search_app.service.counting import method_of
from search_app.service.service import Json
from search_app.web.guards import part_of_reading
from search_app.web.openapi import (
    BOX,
    COLLECTION,
    FLAG,
    NUMBER,
    TEXT,
    WHOLE,
    described,
    fields,
    list_of,
    optional_fields,
    parameter,
)
from search_app.web.schemas import FILTER_PARAMETERS, QUERY, QUERY_PARAMETERS, read_query
from search_app.web.search_params import SearchParams, json_body, whole_number
from search_app.web.site import current_collection, faults_of_the_query, site
from search_app.web.timeline import bars

blueprint = Blueprint("api_counts", __name__, url_prefix="/api")
_ESTIMATE = {"matches": WHOLE, "estimate": WHOLE, "low": WHOLE, "high": WHOLE}
_BY = parameter("by", "year, month, day, or a column of the metadata")
_SAMPLE = parameter("sample", f"How many places to give for judging, up to {MOST_JUDGED}", WHOLE)
_COUNT = fields(
    **_ESTIMATE,
    articles=WHOLE,
    more_matches=FLAG,
    buckets=list_of(fields(key=TEXT, **_ESTIMATE)),
    judged=WHOLE,
    sample=list_of(fields(page=TEXT, box=BOX, boxes=list_of(BOX))),
    method=TEXT,
)
_PERIOD = fields(label=TEXT, first=TEXT, last=TEXT, hits=WHOLE, **_ESTIMATE)
_ROW = fields(query=TEXT, key=TEXT, words=WHOLE, **_ESTIMATE, rate=NUMBER, low_rate=NUMBER, high_rate=NUMBER)


@blueprint.get("/count")
@described(
    "Count a search's matches, and estimate the occurrences", _COUNT, [COLLECTION, _BY, _SAMPLE, *QUERY_PARAMETERS]
)
def count() -> Json:
    with faults_of_the_query():
        return _count(SearchParams.read(request.args).query(), {})


@blueprint.post("/count")
@part_of_reading
@described(
    "Count, with a reader's verdicts on the places of a sample",
    _COUNT,
    [COLLECTION, _BY, _SAMPLE],
    optional_fields(**QUERY, judged=list_of(fields(page=TEXT, box=BOX, right={"type": ["boolean", "null"]}))),
)
def count_judged() -> Json:
    body = json_body()
    with faults_of_the_query():
        return _count(read_query(body), verdicts_from_json(body.get("judged", [])))


@blueprint.get("/timeline")
@described(
    "Count a search's matches over time",
    fields(**_ESTIMATE, more_matches=FLAG, periods=list_of(_PERIOD)),
    [COLLECTION, *QUERY_PARAMETERS],
)
def timeline() -> Json:
    found = SearchParams.read(request.args).results().count
    periods = [vars(period) | {"hits": own.matches} | estimate_to_json(own) for period, own in bars(found.estimates)]
    return estimate_to_json(found.total) | {"more_matches": found.more_matches, "periods": periods}


@blueprint.get("/trends")
@described(
    "Compare queries by period. The rates are for each 10,000 words",
    fields(rows=list_of(_ROW), more_matches=FLAG),
    [COLLECTION, parameter("q", "The queries", list_of(TEXT)) | {"required": True}, _BY, *FILTER_PARAMETERS],
)
def trends() -> Json:
    found = SearchParams.read(request.args).trends(request.args.get("by", "year"))
    return {"rows": list(map(vars, found.rows)), "more_matches": found.is_cut_short}


def _count(query: Query, verdicts: Verdicts) -> Json:
    site().count_search()
    by, sample = request.args.get("by", ""), whole_number("sample", 0, least=0)
    found = current_collection().counting.count(query, by, sample, verdicts)
    return count_to_json(found) | {"method": method_of(found, query.text)}
