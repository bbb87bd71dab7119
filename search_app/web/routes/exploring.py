"""What is in a collection, and words in their context."""

from collections.abc import Sequence

from flask import Blueprint, Response, render_template, request

from search_app.reports.spreadsheets import spreadsheet
from search_app.reports.wording import translatable
from search_app.retrieval.query.model import Hit
from search_app.service.exploring import KINDS
from search_app.service.limits import MOST_IN_CONTEXT
from search_app.service.searching import ShownHit
from search_app.web.chips import filter_menus
from search_app.web.clippings import box_text, word_picture
from search_app.web.pagination import pagination
from search_app.web.search_params import FILTERS, SearchParams
from search_app.web.site import NavEntry, current_catalogue, current_collection, faults_of_the_query, site

blueprint = Blueprint("exploring", __name__)
NAVIGATION = [NavEntry(translatable("Explore"), "exploring.vocabulary", 15)]
LINES_A_PAGE = 50
_CSV_HEADER = "before match after score page title date publication link"


@blueprint.get("/vocabulary")
def vocabulary() -> str:
    site().count_search()
    params, collection = SearchParams.read(request.args).only(*FILTERS), current_collection()
    with faults_of_the_query():
        found = collection.exploring.vocabulary(params.filters())
    pages = collection.pages.by_id({own.hit.page for own in found})
    shown = [(own, word_picture(pages[own.hit.page], own.hit.box)) for own in found if own.hit.page in pages]
    kinds = {kind: [entry for entry in shown if entry[0].kind == kind] for kind in KINDS}
    return render_template(
        "vocabulary.html", params=params, kinds=kinds, catalogue=current_catalogue(), menus=filter_menus()
    )


@blueprint.get("/concordance")
def concordance() -> str:
    params, by = SearchParams.read(request.args), request.args.get("by", "")
    listed = pagination(params.concordance(by), LINES_A_PAGE)
    described = _described([line.hit for line in listed.items])
    rows = [(line, described[line.hit]) for line in listed.items if line.hit in described]
    matches = params.results().count.matches
    return render_template(
        "concordance.html", params=params, by=by, listed=listed, rows=rows, matches=matches, most=MOST_IN_CONTEXT
    )


@blueprint.get("/concordance.csv")
def table() -> Response:
    params = SearchParams.read(request.args)
    lines = params.concordance(request.args.get("by", ""))
    described, rows = _described([line.hit for line in lines]), []
    for line in (line for line in lines if line.hit in described):
        hit, article = line.hit, described[line.hit].article
        link = params.url("viewer.page", page_id=hit.page, box=box_text(hit.box), _external=True)
        source = hit.page, article.title, article.date, article.publication
        rows.append([line.before, line.match, line.after, hit.score, *source, link])
    headers = {"Content-Disposition": "attachment; filename=concordance.csv"}
    return Response(spreadsheet(_CSV_HEADER, rows), mimetype="text/csv", headers=headers)


def _described(hits: Sequence[Hit]) -> dict[Hit, ShownHit]:
    searching = current_collection().searching.with_quick_snippets(True)  # the lines have their own words
    return {shown.hit: shown for shown in searching.describe(hits)}
