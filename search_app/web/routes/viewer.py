"""One page, with the hits of a search marked on it."""

from typing import Any

from flask import Blueprint, render_template, request

from indexer.collection.articles import describe_article
from indexer.store.protocol import Json, PageRecord
from search_app.retrieval.query.model import UNITS, Hit, Region
from search_app.web.clippings import box_text
from search_app.web.results import find
from search_app.web.search_params import SearchParams, within
from search_app.web.site import current_catalogue, current_collection, current_page

blueprint = Blueprint("viewer", __name__)


@blueprint.get("/pages/<last_name:page_id>")
def page(page_id: str) -> str:
    record, params = current_page(page_id), SearchParams.read(request.args)
    document = current_catalogue().document_of(record)
    place = [other.id for other in document.pages].index(record.id)
    articles = [describe_article(current_collection(), article, [record]) for article in record.articles]
    return render_template(
        "viewer.html",
        page=record,
        document=document,
        place=place,
        params=params,
        units=UNITS,
        marks=_marks(record, params),
        within=within(document),
        articles=sorted(articles, key=lambda article: not article.title),
    )


def _marks(page: PageRecord, params: SearchParams) -> Json:
    """The page's hits, which of them is current, and links to the nearest hits on other pages."""
    every = [] if params.is_blank else _hits_in_order(page, params)
    places = [place for place, hit in enumerate(every) if hit.page == page.id]
    hits: list[dict[str, Any]] = [{"boxes": every[place].boxes, "number": place + 1} for place in places]
    current = 0 if hits else None
    if "box" in request.args:
        box = Region.parse(f"{page.id}:{request.args['box']}").box
        current = next((index for index, hit in enumerate(hits) if hit["boxes"][0] == box), len(hits))
        if current == len(hits):  # the box is no hit of this search, but is marked all the same
            hits.append({"boxes": [box], "number": None})

    def link(place: int) -> str | None:
        hit = every[place % len(every)] if every else None
        if not hit or hit.page == page.id:
            return None
        return params.url("viewer.page", page_id=hit.page, box=box_text(hit.box))

    before, after = (places[0] - 1, places[-1] + 1) if places else (-1, 0)
    return {"hits": hits, "current": current, "total": len(every), "before": link(before), "after": link(after)}


def _hits_in_order(page: PageRecord, params: SearchParams) -> list[Hit]:
    found = find(params)
    hits = found.sorted("page")
    places = [place for place, hit in enumerate(hits) if hit.page == page.id]
    if found.more and places:  # the list was cut short, so this page may hold more
        hits[places[0] : places[-1] + 1] = find(params.changed(page=page.id)).sorted("page")
    return hits
