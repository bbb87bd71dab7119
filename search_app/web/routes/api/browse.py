"""The API: collections, documents, pages and articles."""

from flask import Blueprint, request, url_for

from indexer.base.errors import UsageError
from search_app.retrieval.query.model import UNITS
from search_app.service.catalogue import Document
from search_app.service.collection import CollectionService
from search_app.service.limits import RELATED_TOP
from search_app.service.logins import CORRECTOR
from search_app.service.searching import MOST_RELATED, related_to_json
from search_app.service.service import Json
from search_app.web.guards import role_required
from search_app.web.openapi import (
    BOX,
    COLLECTION,
    NUMBER,
    TEXT,
    WHOLE,
    described,
    fields,
    list_of,
    map_of,
    optional_fields,
    parameter,
)
from search_app.web.schemas import ARTICLE, FILTER_PARAMETERS, REGION
from search_app.web.search_params import SearchParams, json_body, whole_number
from search_app.web.site import about, current_catalogue, current_collection, current_page, service, site

blueprint = Blueprint("api_browse", __name__, url_prefix="/api")
_COLLECTION = fields(
    name=TEXT,
    title=TEXT,
    description=TEXT,
    rights=TEXT,
    pages=WHOLE,
    documents=WHOLE,
    years=list_of(WHOLE),
    methods=list_of(TEXT),
    units=list_of(TEXT),
    filters=map_of(list_of(TEXT)),
    iiif=TEXT,
)
_ARTICLE = fields(**ARTICLE, clippings=list_of(REGION), text=TEXT)
_DOCUMENT = fields(**ARTICLE, manifest=TEXT)
_PAGE = fields(
    id=TEXT, width=WHOLE, height=WHOLE, metadata=map_of(TEXT), document=TEXT, articles=list_of(TEXT), image=TEXT
)
_RELATED = fields(
    article=TEXT, score=NUMBER, shared_terms=list_of(TEXT), title=TEXT, date=TEXT, publication=TEXT, pages=list_of(TEXT)
)


@blueprint.get("/collections")
@described("List the collections. The first is the default", fields(collections=list_of(_COLLECTION)), [])
def collections() -> Json:
    return {"collections": [*map(_collection, service().collections())]}


@blueprint.get("/documents")
@described(
    "List a collection's documents, by date",
    fields(total=WHOLE, documents=list_of(_DOCUMENT)),
    [COLLECTION, parameter("start", "How many to skip", WHOLE), parameter("top", "Up to 1000. Default: 100", WHOLE)],
)
def documents() -> Json:
    every = current_catalogue().documents
    start, top = whole_number("start", 0, least=0), whole_number("top", 100, most=1000)
    return {"total": len(every), "documents": [_document(entry) for entry in every[start : start + top]]}


@blueprint.get("/documents/<last_name:document_id>")
@described("A document and the ids of its pages", _DOCUMENT)
def document(document_id: str) -> Json:
    return _document(current_catalogue().document(document_id))


@blueprint.get("/pages/<last_name:page_id>")
@described("A page, with the address of its IIIF image service", _PAGE)
def page(page_id: str) -> Json:
    record = current_page(page_id)
    image = url_for("iiif_images.service", name=current_collection().name, page_id=page_id, _external=True)
    plain = {name: getattr(record, name) for name in ("id", "width", "height", "metadata")}
    return plain | {
        "articles": record.own_articles,
        "document": current_catalogue().document_of(record).id,
        "image": image,
    }


@blueprint.get("/words/<last_name:page_id>")
@described("A page's likeliest words", fields(page=TEXT, words=list_of(fields(box=BOX, reading=TEXT, text=TEXT))))
def words(page_id: str) -> Json:
    site().count_search()
    return {"page": page_id, "words": current_collection().pages.words(current_page(page_id))}


@blueprint.get("/articles/<last_name:article_id>")
@described("An article, with its clippings in reading order and its text", _ARTICLE)
def article(article_id: str) -> Json:
    site().count_search()
    articles = current_collection().articles
    clippings = [{"page": page, "box": box} for page, box in articles.blocks(article_id)]
    return vars(articles.get(article_id)) | {"clippings": clippings, "text": articles.text(article_id)}


@blueprint.patch("/articles/<last_name:article_id>")
@role_required(CORRECTOR)
@described(
    "Give an article a title, join another to it, or split it at a line. A split answers with the new article",
    _ARTICLE,
    body=optional_fields(title=TEXT, join=TEXT, split=fields(page=TEXT, line=WHOLE)),
)
def correct_article(article_id: str) -> Json:
    site().count_correction()
    articles = current_collection().articles
    match json_body():
        case {"title": str(title), **others} if not others:
            articles.retitle(article_id, title)
        case {"join": str(other), **others} if not others:
            articles.join(article_id, other)
        case {"split": {"page": str(page_id), "line": int(line)}, **others} if not others:
            article_id = articles.split(article_id, page_id, line)
        case _:
            raise UsageError('send one of {"title": "..."}, {"join": "ID"} and {"split": {"page": "ID", "line": 7}}')
    return article(article_id)


@blueprint.get("/related/<last_name:article_id>")
@described(
    "The articles most like one, and their story in date order",
    fields(article=TEXT, related=list_of(_RELATED), story=list_of(_RELATED)),
    [
        COLLECTION,
        parameter("top", f"How many, up to {MOST_RELATED}. Default: {RELATED_TOP}", WHOLE),
        parameter("days", "Only within so many days of the article", WHOLE),
        *FILTER_PARAMETERS,
    ],
)
def related(article_id: str) -> Json:
    site().count_search()
    top = whole_number("top", RELATED_TOP, most=MOST_RELATED)
    days = whole_number("days", 0, least=0) if request.args.get("days") else None
    filters = SearchParams.read(request.args).filters()
    [found] = current_collection().searching.related(article_id, filters, top, story=True, days=days)
    related, story = ([*map(related_to_json, entries)] for entries in (found.related, found.story))
    return {"article": article_id, "related": related, "story": story}


def _collection(collection: CollectionService) -> Json:
    name, catalogue = collection.name, collection.catalogue
    return {
        "name": name,
        **vars(about(name)),
        "pages": catalogue.page_count,
        "documents": len(catalogue.documents),
        "years": catalogue.year_span,
        "methods": collection.searching.methods(),
        "units": UNITS,
        "filters": catalogue.choices,
        "iiif": url_for("iiif.collection", name=name, _external=True),
    }


def _document(document: Document) -> Json:
    manifest = url_for("iiif.manifest", name=current_collection().name, document_id=document.id, _external=True)
    plain = {name: getattr(document, name) for name in ("id", "title", "date", "wording", "publication")}
    return plain | {"pages": [page.id for page in document.pages], "manifest": manifest}
