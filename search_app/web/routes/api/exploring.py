"""The API: a collection's vocabulary, suggestions and concordances."""

from dataclasses import asdict

from flask import Blueprint, request

from search_app.service.limits import KEYWORDS, MOST_IN_CONTEXT, MOST_KEYWORDS
from search_app.service.service import Json
from search_app.web.openapi import BOX, COLLECTION, NUMBER, TEXT, WHOLE, described, fields, list_of, parameter
from search_app.web.schemas import FILTER_PARAMETERS, QUERY_PARAMETERS
from search_app.web.search_params import SearchParams, whole_number
from search_app.web.site import current_collection, faults_of_the_query, site

blueprint = Blueprint("api_exploring", __name__, url_prefix="/api")
_HIT = fields(page=TEXT, box=BOX, score=NUMBER, article=TEXT)


@blueprint.get("/vocabulary")
@described(
    "The words, names and places that are characteristic of the collection, or of the filtered pages",
    fields(words=list_of(fields(word=TEXT, kind=TEXT, matches=WHOLE, hit=_HIT))),
    [COLLECTION, parameter("top", f"Up to {MOST_KEYWORDS}. Default: {KEYWORDS}", WHOLE), *FILTER_PARAMETERS],
)
def vocabulary() -> Json:
    site().count_search()
    filters, top = SearchParams.read(request.args).filters(), whole_number("top", KEYWORDS)
    with faults_of_the_query():
        return {"words": list(map(asdict, current_collection().exploring.vocabulary(filters, top)))}


@blueprint.get("/suggestions")
@described(
    "The commonest words that begin so",
    fields(words=list_of(TEXT)),
    [COLLECTION, parameter("q", "The beginning of a word") | {"required": True}],
)
def suggestions() -> Json:
    site().count_search()
    return {"words": current_collection().exploring.suggestions(request.args.get("q", ""))}


@blueprint.get("/concordance")
@described(
    f"The first {MOST_IN_CONTEXT} matches, with the words before and after each",
    fields(lines=list_of(fields(before=TEXT, match=TEXT, after=TEXT, hit=_HIT))),
    [COLLECTION, parameter("by", "Sort by the words before, match or after"), *QUERY_PARAMETERS],
)
def concordance() -> Json:
    return {"lines": list(map(asdict, SearchParams.read(request.args).concordance(request.args.get("by", ""))))}
