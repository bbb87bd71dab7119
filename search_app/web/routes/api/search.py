"""The API: searching, and its own description."""

from collections.abc import Callable

from flask import Blueprint, request, url_for

from search_app.retrieval.query.json_forms import answer_to_json
from search_app.retrieval.query.model import MOST_HITS, Query
from search_app.service.limits import DEFAULT_TOP, GROUPINGS
from search_app.service.searching import Searching, ShownHit
from search_app.service.service import Json
from search_app.web import openapi
from search_app.web.clippings import box_text
from search_app.web.guards import part_of_reading
from search_app.web.openapi import COLLECTION, FLAG, NUMBER, TEXT, WHOLE, described, fields, list_of, parameter
from search_app.web.schemas import HIT, QUERY, QUERY_PARAMETERS, read_query
from search_app.web.search_params import SearchParams, flag, json_body, keep_upload, whole_number
from search_app.web.site import current_collection, faults_of_the_query, site

blueprint = Blueprint("api_search", __name__, url_prefix="/api")
_TOP = parameter("top", f"How many hits, up to {MOST_HITS}. Default: {DEFAULT_TOP}", WHOLE)
_CURSOR = parameter("cursor", "The `next` of the answer before, to the same search")
_QUICK = parameter("quick_snippets", "Leave out the snippets for which the network would have to read a line", FLAG)
_SORT = parameter("sort", "Orders all the matches. `date` is oldest first", QUERY["sort"])
_ANSWER = fields(
    id=TEXT,
    collection=TEXT,
    took_ms=NUMBER,
    matches=WHOLE,
    more_matches=FLAG,
    next={"type": ["string", "null"], "description": "The cursor for the following matches"},
    forms=list_of(TEXT),
    hints=list_of(TEXT),
    did_you_mean=list_of(TEXT),
    hits=list_of(fields(**HIT, wording=TEXT, snippet=TEXT)),
)


@blueprint.get("/openapi.json")
@described("This description", fields(openapi=TEXT), [])
def description() -> Json:
    return openapi.description()


@blueprint.get("/search")
@described(
    "Search by typed words or by examples", _ANSWER, [COLLECTION, _TOP, _SORT, _CURSOR, _QUICK, *QUERY_PARAMETERS]
)
def search() -> Json:
    return _answer(SearchParams.read(request.args).query, "1")


@blueprint.post("/search")
@part_of_reading
@described(
    "Search, with a query as `wordspot search --queries` takes it",
    _ANSWER,
    [COLLECTION, _TOP, _CURSOR, _QUICK],
    openapi.optional_fields(id=TEXT, **QUERY),
)
def search_by_json() -> Json:
    body = json_body()
    return _answer(lambda: read_query(body), str(body.get("id", "1")))


@blueprint.get("/groups")
@described(
    "List the pages or articles that hold a search's matches",
    fields(total=WHOLE, groups=list_of(fields(id=TEXT, matches=WHOLE, hits=_ANSWER["properties"]["hits"]))),
    [
        COLLECTION,
        parameter("group", "What to group by", TEXT | {"enum": list(GROUPINGS)}) | {"required": True},
        parameter("start", "How many to skip", WHOLE),
        parameter("top", f"Up to 1000. Default: {DEFAULT_TOP}", WHOLE),
        _SORT,
        _QUICK,
        *QUERY_PARAMETERS,
    ],
)
def groups() -> Json:
    params, searching = SearchParams.read(request.args), _searching()
    start, top = whole_number("start", 0, least=0), whole_number("top", DEFAULT_TOP, most=1000)
    every = params.results().groups(params.sort(), params.get("group"))
    listed = [
        vars(group) | {"hits": [*map(_hit, searching.describe(group.hits))]} for group in every[start : start + top]
    ]
    return {"total": len(every), "groups": listed}


@blueprint.post("/pictures")
@part_of_reading
@described(
    "Upload a picture of a word, to search by",
    fields(id=TEXT, link=TEXT),
    body=fields(picture=TEXT | {"contentMediaType": "application/octet-stream"}),
    body_type="multipart/form-data",
    status=201,
)
def upload() -> tuple[Json, int]:
    picture = keep_upload()
    return {"id": picture, "link": SearchParams((("image", picture),)).url(_external=True)}, 201


def _answer(read: Callable[[], Query], identity: str) -> Json:
    site().count_search()
    collection = current_collection()
    with faults_of_the_query():
        top = whole_number("top", DEFAULT_TOP, most=MOST_HITS)
        answer = collection.searching.search(query := read(), top, request.args.get("cursor", ""))
    hits = [_hit(shown) for shown in _searching().describe(answer.hits)]
    others = [] if answer.matches else collection.exploring.corrections(query)
    more = {"hits": hits, "did_you_mean": others}
    return {"id": identity, "collection": collection.name} | answer_to_json(answer) | more


def _searching() -> Searching:
    is_quick = flag("quick_snippets", request.args.get("quick_snippets", ""), False)
    return current_collection().searching.with_quick_snippets(is_quick)


def _hit(shown: ShownHit) -> Json:
    hit, name = shown.hit, current_collection().name
    link = url_for("viewer.page", page_id=hit.page, collection=name, box=box_text(hit.box), _external=True)
    details = {field: getattr(shown.article, field) for field in ("title", "date", "wording", "publication")}
    return vars(hit) | details | {"snippet": str(shown.snippet or ""), "link": link}
