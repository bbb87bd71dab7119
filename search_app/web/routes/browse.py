"""Collections, their documents, and a document's pages."""

from flask import Blueprint, render_template, request

from search_app.reports.wording import translatable
from search_app.web.pagination import pagination
from search_app.web.search_params import SearchParams, whole_number, within
from search_app.web.site import NavEntry, current_catalogue, current_collection, service

blueprint = Blueprint("browse", __name__)
NAVIGATION = [NavEntry(translatable("Browse"), "browse.collections", 20)]
CARDS_A_PAGE = 48


@blueprint.get("/collections")
def collections() -> str:
    catalogues = [collection.catalogue for collection in service().collections()]
    return render_template("collections.html", catalogues=catalogues)


@blueprint.get("/documents")
def documents() -> str:
    catalogue = current_catalogue()
    if len(catalogue.first_documents) == 1:
        return document(catalogue.first_documents[0].id)
    year = whole_number("year", 0, least=0, most=9999) or None
    chosen = catalogue.documents_of(request.args.get("publication", ""), year)
    day = request.args.get("date") if year else None
    return render_template(
        "documents.html",
        catalogue=catalogue,
        params=SearchParams.read(request.args).only("publication"),
        publications=catalogue.publications,
        years=list(map(str, catalogue.years)),
        listed=pagination([entry for entry in chosen if entry.date == day] if day else chosen, CARDS_A_PAGE),
    )


@blueprint.get("/documents/<last_name:document_id>")
def document(document_id: str) -> str:
    found = current_catalogue().document(document_id)
    params = within(found)
    whole = current_catalogue() if len(current_catalogue().first_documents) == 1 else None
    listed = pagination(found.pages, CARDS_A_PAGE)
    parted = [page for page in listed.items if page.articles != [page.id]]
    articles = current_collection().articles.on_pages(parted)
    return render_template(
        "document.html", document=found, listed=listed, params=params, catalogue=whole, articles=articles
    )
