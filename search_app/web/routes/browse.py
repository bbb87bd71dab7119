"""Collections, their documents, and a document's pages."""

from flask import Blueprint, render_template, request

from search_app.web.catalogue import Document
from search_app.web.pagination import pagination
from search_app.web.search_params import SearchParams, within
from search_app.web.site import NavEntry, current_catalogue, site

blueprint = Blueprint("browse", __name__)
NAVIGATION = [NavEntry("Browse", "browse.collections", 20)]
CARDS_A_PAGE = 48


@blueprint.get("/collections")
def collections() -> str:
    catalogues = [site().catalogue(site().collection(name)) for name in site().names()]
    return render_template("collections.html", catalogues=catalogues)


@blueprint.get("/documents")
def documents() -> str:
    catalogue = current_catalogue()
    if len(catalogue.documents) == 1:
        return document(catalogue.documents[0].id)
    publication, year = request.args.get("publication", ""), request.args.get("year", "")
    published = [entry for entry in catalogue.documents if publication in ("", entry.publication)]
    return render_template(
        "documents.html",
        catalogue=catalogue,
        params=SearchParams.read(request.args).only("publication"),
        publications=sorted({entry.publication for entry in catalogue.documents} - {""}),
        years=list(dict.fromkeys(filter(None, map(_year, published)))),
        listed=pagination([entry for entry in published if year in ("", _year(entry))], CARDS_A_PAGE),
    )


@blueprint.get("/documents/<last_name:document_id>")
def document(document_id: str) -> str:
    found = current_catalogue().document(document_id)
    params = within(found)
    return render_template("document.html", document=found, listed=pagination(found.pages, CARDS_A_PAGE), params=params)


def _year(document: Document) -> str:
    return document.date.partition("-")[0]
