"""An article: its clippings and text, the articles like it and their story in time, and correcting it."""

from collections.abc import Collection

import numpy as np
from flask import Blueprint, flash, redirect, render_template, request, url_for
from flask.typing import ResponseReturnValue
from flask_babel import gettext as _

from indexer.base.geometry import Box, areas, union
from search_app.service.articles import Article
from search_app.service.logins import CORRECTOR
from search_app.service.pages import PageRecord
from search_app.web.clippings import Crop, crop
from search_app.web.guards import may_act_as, role_required
from search_app.web.search_params import SearchParams
from search_app.web.site import current_catalogue, current_collection, current_page, site

blueprint = Blueprint("articles", __name__)
RELATED_SHOWN, STORY_LENGTH = 8, 30
_CLIPPING_WIDTH = 1200
_MOST_PAGES = 16  # whose text is shown, and in which a corrector may seek the rest of an article


@blueprint.get("/articles/<last_name:article_id>")
def article(article_id: str) -> str:
    site().count_search()
    articles = current_collection().articles
    found = articles.get(article_id)
    [relations] = current_collection().searching.related(article_id, top=STORY_LENGTH, story=True)
    records, blocks = current_collection().pages.by_id(found.pages), _joined(articles.blocks(article_id))
    return render_template(
        "article.html",
        article=found,
        text=articles.text_blocks(article_id) if len(found.pages) <= _MOST_PAGES else [],
        neighbours=_neighbours(found, records.values()) if may_act_as(CORRECTOR) else [],
        story=relations.story,
        params=SearchParams(()),
        clippings=[(page, box, crop(records[page], box, _CLIPPING_WIDTH)) for page, box in blocks],
        related=[(entry, _opening(entry.article)) for entry in relations.related[:RELATED_SHOWN]],
    )


@blueprint.post("/articles/<last_name:article_id>")
@role_required(CORRECTOR)
def correct(article_id: str) -> ResponseReturnValue:
    site().count_correction()
    articles, form = current_collection().articles, request.form
    if "join" in form:
        articles.join(article_id, form["join"])
    elif "split" in form:
        line, _colon, page = form["split"].partition(":")
        article_id = articles.split(article_id, page, int(line) if line.isdecimal() and len(line) < 9 else -1)
    else:
        articles.retitle(article_id, form.get("title", ""))
    flash(_("the article is corrected"), "done")
    return redirect(url_for("articles.article", article_id=article_id, collection=current_collection().name), 303)


def _neighbours(article: Article, pages: Collection[PageRecord]) -> list[Article]:
    """The others on its pages and on the later ones of its document, where it may go on."""
    catalogue, first = current_catalogue(), min(pages, key=lambda page: article.pages.index(page.id))
    start = catalogue.place_of(first)
    later = catalogue.document_of(first).pages[start : start + _MOST_PAGES]
    return [other for other in current_collection().articles.on_pages(later) if other.id != article.id]


def _joined(blocks: list[tuple[str, Box]]) -> list[tuple[str, Box]]:
    """Blocks that follow one another down a column are one clipping."""
    joined: list[tuple[str, Box]] = []
    for page, box in blocks:
        if joined and joined[-1][0] == page and _adjoin(joined[-1][1], box):
            joined[-1] = page, union([joined[-1][1], box])
        else:
            joined.append((page, box))
    return joined


def _adjoin(a: Box, b: Box) -> bool:
    slack = (a[2] - a[0]) / 20
    return abs(a[0] - b[0]) < slack and abs(a[2] - b[2]) < slack and max(a[1], b[1]) - min(a[3], b[3]) < slack


def _opening(article: Article) -> Crop:
    """The top of its largest clipping, since the first may be a mere ornament."""
    blocks = _joined(current_collection().articles.blocks(article.id))
    page, (x0, y0, x1, y1) = max(blocks, key=lambda block: int(areas(np.array(block[1]))))
    return crop(current_page(page), (x0, y0, x1, min(y1, y0 + x1 - x0)), 240, 240)
