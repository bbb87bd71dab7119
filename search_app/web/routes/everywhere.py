"""A search of all the collections. Each ranks its own hits, since each has its own models."""

from flask import Blueprint, redirect, render_template, request
from flask.typing import ResponseReturnValue
from markupsafe import Markup

from search_app.service.limits import HITS_A_GROUP
from search_app.service.searching import CollectionAnswer
from search_app.service.service import Json
from search_app.web.errors import for_visitors
from search_app.web.openapi import BOX, NUMBER, TEXT, WHOLE, described, fields, list_of, parameter
from search_app.web.search_params import SearchParams
from search_app.web.site import current_collection, service, site, within_collection

blueprint = Blueprint("everywhere", __name__)
_HIT = fields(page=TEXT, box=BOX, score=NUMBER, article=TEXT, snippet=TEXT)


@blueprint.get("/search/all")
def results() -> ResponseReturnValue:
    params, sections = _params(), []
    if params.is_blank:
        return redirect(params.url("search.home"))
    for answer in sorted(_answers(params), key=lambda answer: -answer.matches):
        with within_collection(site().collection(answer.collection)):
            shown = current_collection().searching.describe(answer.hits)
            part = {"matches": answer.matches, "shown": shown, "problem": for_visitors(answer.error)}
            sections.append((answer.matches, Markup(render_template("everywhere_part.html", params=params, **part))))
    pictures = [(name, value, None) for name, value in params.only("image").pairs]
    current_collection()  # for the search box
    return render_template(
        "everywhere.html", params=params, sections=sections, examples=pictures, names=service().names()
    )


@blueprint.get("/api/search/all")
@described(
    "Count a typed query's matches in each collection, and give the first few",
    fields(collections=list_of(fields(name=TEXT, matches=WHOLE, hits=list_of(_HIT), error=TEXT))),
    [parameter("q", "The query"), parameter("from", "The first date"), parameter("to", "The last date")],
)
def counts() -> Json:
    rows = [
        {
            "name": own.collection,
            "matches": own.matches,
            "hits": [*map(vars, own.hits)],
            "error": for_visitors(own.error),
        }
        for own in _answers(_params())
    ]
    return {"collections": rows}


def _params() -> SearchParams:
    return SearchParams.read(request.args).only("q", "image", "from", "to", "threshold", "variants")


def _answers(params: SearchParams) -> list[CollectionAnswer]:
    site().count_search()
    return list(service().search_collections(params.query(), HITS_A_GROUP))
