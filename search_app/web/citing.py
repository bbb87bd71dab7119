"""The lasting address of a source, and its citation."""

from flask import request, url_for
from flask_babel import gettext as _
from flask_babel import ngettext

from indexer.base.clock import now
from search_app.retrieval.query.model import Region
from search_app.service.pages import CitedSource
from search_app.web.clippings import box_text
from search_app.web.languages import language
from search_app.web.site import current_collection
from search_app.web.template_filters import date_in_words, date_of

_MOST_PARTS = 50  # of a phrase


def requested_source() -> CitedSource:
    """The request's `article`, `region` or `page`."""
    values = request.values
    regions = [Region.parse(text) for text in values.getlist("region")[:_MOST_PARTS] if text]
    page = regions[0].page if regions else values.get("page", "")
    boxes = [region.box for region in regions if region.page == page]
    return current_collection().pages.cite(page, boxes, values.get("article", ""))


def stable_link(source: CitedSource) -> str:
    """It holds no search and no revision, so it outlives reindexing."""
    if source.article:
        return url_for("articles.article", article_id=source.article, collection=source.collection, _external=True)
    box = source.box and box_text(source.box)
    return url_for("viewer.page", page_id=source.page, collection=source.collection, box=box, _external=True)


def citation(source: CitedSource) -> str:
    """Parts that may run against the sentence are bidi isolates, so that they do not reorder their neighbours."""
    page = ngettext("page %(pages)s", "pages %(pages)s", 1 + len(source.later_pages), pages=source.leaves)
    volume = "" if source.publication else source.page.rpartition("/")[0]
    parts = source.title and f"“{source.title}”", source.publication, volume, date_of(source), page
    holder = source.archive, source.shelfmark, source.source_address
    named = ", ".join(_isolated(part) for part in (*parts, *holder) if part)
    accessed = _("accessed %(date)s", date=date_in_words(now()))
    return f"{named}. {stable_link(source)} ({accessed})"


def _isolated(part: str) -> str:
    return part if part.isascii() and language() == "en" else f"\u2068{part}\u2069"
