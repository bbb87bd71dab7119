"""One page, with the hits of a search marked on it."""

from dataclasses import replace
from typing import Any

from flask import Blueprint, render_template, request

from indexer.base.geometry import Box
from search_app.retrieval.query.model import UNITS, Hit, Region
from search_app.service.pages import TEXT_FORMATS, PageRecord
from search_app.service.service import Json
from search_app.web.clippings import box_text, iiif_rotation
from search_app.web.search_params import SearchParams, whole_number, within
from search_app.web.site import current_catalogue, current_collection, current_page

blueprint = Blueprint("viewer", __name__)


@blueprint.get("/pages/<last_name:page_id>")
def page(page_id: str) -> str:
    record, params = current_page(page_id), SearchParams.read(request.args)
    document = current_catalogue().document_of(record)
    articles = current_collection().articles.on_pages([record])
    return render_template(
        "viewer.html",
        page=record,
        document=document,
        place=current_catalogue().place_of(record),
        neighbours=current_catalogue().neighbours(record),
        text=current_collection().pages.text(record),
        formats=TEXT_FORMATS,
        turn=_turn(),
        params=params,
        units=UNITS,
        marks=_marks(record, params),
        upright=_upright(record),
        within=within(document),
        articles=articles if record.blocks else sorted(articles, key=lambda article: not article.title),
    )


def _upright(page: PageRecord) -> Json:
    """How the scan is turned for the viewer: so that the chosen hit, or else most of the writing, can be read."""
    box = _chosen_box(page)
    orientation = current_collection().pages.orientation_at(page, box) if box else page.orientation
    orientation = replace(orientation, quarter_turns=(orientation.quarter_turns + _turn()) % 4)
    return {"affine": orientation.affine(page.width, page.height).tolist(), "rotation": iiif_rotation(orientation)}


def _turn() -> int:
    """The quarter turns that the reader has added."""
    return whole_number("turn", 0, least=0, most=3)


def _chosen_box(page: PageRecord) -> Box | None:
    return Region.parse(f"{page.id}:{request.args['box']}").box if "box" in request.args else None


def _marks(page: PageRecord, params: SearchParams) -> Json:
    """The page's hits, and which of them is current. Each one's neighbour is an index among them, or a link."""
    results = None if params.is_blank else params.results()
    placed = results.on_page(page.id, params.sort()) if results else []
    indexes = {own.hit: index for index, own in enumerate(placed)}

    def way_to(hit: Hit) -> int | str:
        if hit in indexes:
            return indexes[hit]
        return params.url("viewer.page", page_id=hit.page, box=box_text(hit.box), p=request.args.get("p"))

    hits: list[dict[str, Any]] = [
        {"boxes": own.hit.boxes, "number": own.number, "before": way_to(own.before), "after": way_to(own.after)}
        for own in placed
    ]
    current = 0 if hits else None
    if box := _chosen_box(page):
        current = next((index for index, hit in enumerate(hits) if hit["boxes"][0] == box), len(hits))
        if current == len(hits):  # the box is no hit of this search, but is marked all the same
            hits.append({"boxes": [box], "number": None})
    firsts = [own.hit for own in placed] or (results.hits(params.sort())[:1] if results else [])
    total = results.count.matches if results else 0
    return {"hits": hits, "current": current, "total": total, "first": way_to(firsts[0]) if firsts else None}
