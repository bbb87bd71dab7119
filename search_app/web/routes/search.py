"""The front page, the results, and searching by a picture."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import astuple
from typing import Any

from flask import Blueprint, Response, redirect, render_template, request, stream_with_context
from flask.typing import ResponseReturnValue
from flask_login import current_user

from indexer.base.errors import NotFoundError, QueryError
from search_app.reports.spreadsheets import spreadsheet_rows
from search_app.reports.wording import translatable
from search_app.retrieval.query.model import UNITS, Query
from search_app.service.results import Group
from search_app.service.saved import SavedSearch
from search_app.service.searching import ShownHit, Snippet, hints_for
from search_app.web import saving
from search_app.web.chips import filter_menus
from search_app.web.clippings import Crop, box_text, word_picture
from search_app.web.errors import for_visitors
from search_app.web.guards import part_of_reading
from search_app.web.pagination import Pagination, pagination
from search_app.web.search_params import ARRANGEMENT, FILTERS, SearchParams, keep_upload
from search_app.web.site import (
    NavEntry,
    current_catalogue,
    current_collection,
    current_page,
    faults_of_the_query,
    service,
    site,
)
from search_app.web.timeline import bars
from search_app.web.verdicts import verdicts_on

blueprint = Blueprint("search", __name__)
NAVIGATION = [NavEntry(translatable("Search"), "search.home", 10)]
HITS_A_PAGE, GROUPS_A_PAGE = 20, 10
SORTS = {
    "": translatable("Best first"),
    "oldest": translatable("Oldest"),
    "newest": translatable("Newest"),
    "page": translatable("Page order"),
}
GROUPS = {"": translatable("Hits"), "page": translatable("Pages"), "article": translatable("Articles")}
_HAS_SCRIPTS = "wordspot-scripts"  # a cookie
_CSV_HEADER = (
    "score page x0 y0 x1 y1 region article title date publication reading text snippet link before match after"
)


@blueprint.get("/")
def home() -> str:
    names = service().names()
    catalogue = current_catalogue() if names else None
    return render_template("home.html", names=names, catalogue=catalogue, params=SearchParams.read(request.args))


@blueprint.get("/search")
def results() -> ResponseReturnValue:
    params = SearchParams.read(request.args)
    if params.is_blank:
        return home()
    frame: dict[str, Any] = {
        "params": params,
        "names": service().names(),
        "catalogue": current_catalogue(),
        "examples": _examples(params),
        "methods": current_collection().searching.methods(params.get("unit", Query.unit)),
        "units": UNITS,
        "sorts": SORTS,
        "groupings": GROUPS,
        "menus": filter_menus(),
        "edited": _edited(params),
    }
    try:
        return render_template("results.html", **frame, **_listing(params))
    except QueryError as error:
        return render_template("results.html", **frame, problem=for_visitors(error)), 400


@blueprint.get("/search.csv")
def table() -> Response:
    params = SearchParams.read(request.args)
    site().count_search()
    searching = current_collection().searching
    with faults_of_the_query():
        found = searching.every(params.query())

    def lines() -> Iterator[str]:
        yield "\ufeff" + spreadsheet_rows([_CSV_HEADER.split()])
        for chunk in found.chunks:
            yield spreadsheet_rows(_csv_row(shown, params) for shown in searching.describe(chunk))

    name = "some-of-the-hits.csv" if found.is_cut_short else "hits.csv"
    headers = {"Content-Disposition": f"attachment; filename={name}"}
    return Response(stream_with_context(lines()), mimetype="text/csv", headers=headers)


@blueprint.post("/pictures")
@part_of_reading
def upload() -> ResponseReturnValue:
    params = SearchParams.read(request.form).only(*FILTERS, *ARRANGEMENT)
    return redirect(params.changed(image=keep_upload()).url(), 303)


@blueprint.get("/pictures/<picture>")
def picture(picture: str) -> Response:
    data = service().uploads.read(picture)
    return Response(data, mimetype="image/png" if data.startswith(b"\x89PNG") else "image/jpeg")


def _csv_row(shown: ShownHit, params: SearchParams) -> list[object]:
    hit, article = shown.hit, shown.article
    return [
        hit.score,
        shown.page.id,
        *hit.box,
        shown.region,
        article.id,
        article.title,
        article.date,
        article.publication,
        hit.reading,
        hit.text,
        str(shown.snippet or ""),
        params.url("viewer.page", page_id=shown.page.id, box=box_text(hit.box), _external=True),
        *astuple(shown.snippet or Snippet("", "", "")),
    ]


def _listing(params: SearchParams) -> dict[str, Any]:
    found, sort, by = params.results(), params.sort(), params.get("group")
    listed: Pagination[Any] = (
        pagination(found.groups(sort, by), GROUPS_A_PAGE) if by else pagination(found.hits(sort), HITS_A_PAGE)
    )
    groups = listed.items if by else [Group(hit.page, 1, [hit]) for hit in listed.items]
    misses = found.near_misses() if listed.number == listed.last else []
    hits = [*(hit for group in groups for hit in group.hits), *misses]
    quotes_later = _HAS_SCRIPTS in request.cookies and "quoted" not in request.args  # see quoting.js
    searching = current_collection().searching.with_quick_snippets(quotes_later)
    shown = {entry.hit: entry for entry in searching.describe(hits)}
    entries = [([shown[hit] for hit in group.hits if hit in shown], group.matches) for group in groups]
    count = found.checked(verdicts_on(params))
    return {
        "found": found,
        "quotes_later": quotes_later,
        "listed": listed,
        "count": count,
        "chart": bars(count.estimates),
        "other_queries": [] if count.matches else current_collection().exploring.corrections(params.query()),
        "hints": hints_for(params.get("q")),
        "groups": [entry for entry in entries if entry[0]],
        "misses": [shown[hit] for hit in misses if hit in shown],
        "regions_shown": {entry.region for entry in shown.values()},
    }


def _examples(params: SearchParams) -> list[tuple[str, str, Crop | None]]:
    """The parameter, value and image of each example and mark. One that is not valid has no image."""

    def image(name: str, value: str) -> Crop | None:
        try:
            region = SearchParams(((name, value),)).regions(name)[0]
            return word_picture(current_page(region.page), region.box)
        except (QueryError, NotFoundError):
            return None

    pairs = params.only("region", "image", "right", "wrong").pairs[:60]
    return [(name, value, None if name == "image" else image(name, value)) for name, value in pairs]


def _edited(params: SearchParams) -> SavedSearch | None:
    """The user's own saved search, if this one was opened from it."""
    if params.get("saved") and current_user.is_authenticated:
        with suppress(NotFoundError):
            search = saving.own_searches().get(params.get("saved"))
            return search if search.owner == current_user.id else None
    return None
