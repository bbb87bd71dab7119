"""How to search, with examples from the collection itself."""

from flask import Blueprint, render_template

from search_app.reports.wording import translatable
from search_app.retrieval.query.model import Query
from search_app.web.site import NavEntry, current_catalogue, current_collection, service

blueprint = Blueprint("help", __name__)
NAVIGATION = [NavEntry(translatable("Help"), "help.page", 90)]
_STOCK_WORDS = ("harbour", "master")


@blueprint.get("/help")
def page() -> str:
    first, second = _two_words() if service().names() else _STOCK_WORDS
    absent = _word_to_leave_out(first, second) if service().names() else second
    return render_template("help.html", first=first, second=second, absent=absent)


def _word_to_leave_out(first: str, second: str) -> str:
    """The second stands beside the first, so leaving it out may leave nothing."""
    searching, others = current_collection().searching, (second, *_STOCK_WORDS, "zebra")
    return next((word for word in others if searching.matches(Query(f"{first} -{word}"), 1).matches), second)


def _two_words() -> tuple[str, ...]:
    pages = (page for document in current_catalogue().first_documents[:2] for page in document.pages[:3])
    return current_collection().pages.sure_pair(pages) or _STOCK_WORDS
