"""IIIF Presentation API 3: a collection of manifests, one for each document."""

import math
from collections import defaultdict
from contextlib import suppress
from datetime import date
from html import escape
from urllib.parse import quote

from flask import Blueprint, Response, url_for

from search_app.service.catalogue import Document
from search_app.service.pages import TEXT_FORMATS, PageRecord
from search_app.service.service import Json
from search_app.web.image_api import parse_request
from search_app.web.linked_data import PRESENTATION_3, SEARCH_1, SEARCH_2, address, canvas_id, linked_data
from search_app.web.search_params import whole_number
from search_app.web.site import about, current_catalogue, current_collection, current_page, service, site

blueprint = Blueprint("iiif", __name__, url_prefix="/iiif")
MANIFESTS_A_PART = 1000
_TEXTS = {
    "alto": {"format": "application/xml+alto", "profile": "http://www.loc.gov/standards/alto/ns-v4#"},
    "hocr": {"format": "text/vnd.hocr+html", "profile": "http://kba.cloud/hocr-spec/1.2/"},
    "txt": {"format": "text/plain"},
}


@blueprint.get("")
def collections() -> Response:
    def listed(name: str) -> Json:
        return _named(url_for("iiif.collection", name=name, _external=True), "Collection", about(name).title)

    whole = _named(url_for("iiif.collections", _external=True), "Collection", site().options.title)
    return linked_data(PRESENTATION_3, whole | {"items": list(service().of_each(listed))})


@blueprint.get("/<last_name:name>")
def collection(name: str) -> Response:
    """A long list is given as parts, each of which is a collection of its own."""
    documents, part = current_catalogue().documents, whole_number("part", 0, least=0)
    if part:
        listed = documents[(part - 1) * MANIFESTS_A_PART : part * MANIFESTS_A_PART]
        return linked_data(PRESENTATION_3, _part(part) | {"partOf": [_collection()], "items": [*map(_summary, listed)]})
    parts = range(1, 1 + math.ceil(len(documents) / MANIFESTS_A_PART))
    items = map(_part, parts) if len(parts) > 1 else map(_summary, documents)
    summary = {"summary": _text(_inert(about().description))} if about().description else {}
    return linked_data(PRESENTATION_3, _collection() | summary | _rights() | {"items": list(items)})


@blueprint.get("/<name:name>/manifest/<name:document_id>")
def manifest(name: str, document_id: str) -> Response:
    document = current_catalogue().document(document_id)
    pages = list(document.pages)
    shared = set.intersection(*(set(page.metadata.items()) for page in pages))
    home = url_for("browse.document", document_id=document.id, collection=current_collection().name, _external=True)
    body = _summary(document) | {
        "metadata": [{"label": _text(column), "value": _text(_inert(value))} for column, value in sorted(shared)],
        "viewingDirection": "right-to-left" if document.right_to_left else "left-to-right",
        "homepage": [_named(home, "Text", document.title) | {"format": "text/html"}],
        "partOf": [_collection()],
        "service": _search_services(document),
        "items": [_canvas(page) for page in pages],
    }
    return linked_data([SEARCH_2, PRESENTATION_3], body | _rights() | _ranges(_summary(document)["id"], pages))


@blueprint.get("/<name:name>/canvas/<name:page_id>")
def canvas(name: str, page_id: str) -> Response:
    return linked_data(PRESENTATION_3, _canvas(current_page(page_id)))


@blueprint.get("/<name:name>/text/<any(alto, hocr, txt):form>/<name:page_id>")
def text(name: str, form: str, page_id: str) -> Response:
    site().count_search()
    data = current_collection().pages.text_file(current_page(page_id), form)
    return Response(data, mimetype="text/plain" if form == "txt" else "application/xml")


def _text(text: str) -> Json:
    return {"none": [text]}


def _inert(value: str) -> str:
    """Viewers take a value that begins with < for HTML."""
    return f"<span>{escape(value)}</span>" if "<" in value else value


def _named(identity: str, kind: str, label: str) -> Json:
    return {"id": identity, "type": kind, "label": _text(label)}


def _collection() -> Json:
    return _named(address("iiif.collection"), "Collection", about().title)


def _rights() -> Json:
    statement = {"requiredStatement": {"label": _text("Rights"), "value": _text(_inert(about().rights))}}
    return (statement if about().rights else {}) | (
        {"rights": about().rights_address} if about().rights_address else {}
    )


def _part(number: int) -> Json:
    return _named(address("iiif.collection", part=number), "Collection", f"{about().title}, part {number}")


def _summary(document: Document) -> Json:
    label = ", ".join(filter(None, (document.title, document.wording or document.date)))
    summary = _named(address("iiif.manifest", document_id=document.id), "Manifest", label)
    first = document.first_page
    if first.days and first.days[0] == first.days[1]:
        day = f"{first.days[0]:08}"
        with suppress(ValueError):  # a Julian leap day
            summary["navDate"] = f"{date.fromisoformat(day)}T00:00:00Z"
    return summary | {"thumbnail": [_image(first, "!256,256")]}


def _image(page: PageRecord, size: str) -> Json:
    service = address("iiif_images.service", page_id=page.id)
    width, height = parse_request(page.width, page.height, "full", size, "0", "default.jpg").size
    return {
        "id": f"{service}/full/{size}/0/default.jpg",
        "type": "Image",
        "format": "image/jpeg",
        "width": width,
        "height": height,
        "service": [{"id": service, "type": "ImageService3", "profile": "level2"}],
    }


def _canvas(page: PageRecord) -> Json:
    identity = canvas_id(page.id)
    painting = {"id": f"{identity}/image", "type": "Annotation", "motivation": "painting"}
    painting_page = {"id": f"{identity}/page", "type": "AnnotationPage"}
    return _named(identity, "Canvas", page.id.rpartition("/")[2]) | {
        "width": page.width,
        "height": page.height,
        "seeAlso": [
            _named(address("iiif.text", form=form, page_id=page.id), "Dataset", TEXT_FORMATS[form].label) | described
            for form, described in _TEXTS.items()
        ],
        "items": [painting_page | {"items": [painting | {"body": _image(page, "max"), "target": identity}]}],
    }


def _ranges(manifest_id: str, pages: list[PageRecord]) -> Json:
    """A Range for each article, with the parts of the canvases that it fills."""
    articles, parted = current_collection().articles, [page for page in pages if page.articles != [page.id]]
    parts = defaultdict[str, list[Json]](list)
    for page in parted:
        for article, (x0, y0, x1, y1) in articles.blocks_on(page):
            parts[article].append({"id": f"{canvas_id(page.id)}#xywh={x0},{y0},{x1 - x0},{y1 - y0}", "type": "Canvas"})
    ranges = [
        _named(f"{manifest_id}/range/{quote(article.id, safe='')}", "Range", article.title or article.id)
        | {"items": parts[article.id]}
        for article in articles.on_pages(parted)
    ]
    return {"structures": ranges} if ranges else {}


def _search_services(document: Document) -> list[Json]:
    search_1, search_2, complete_1, complete_2 = (
        address(f"iiif_search.{service}", version=version, document_id=document.id)
        for service in ("search", "autocomplete")
        for version in (1, 2)
    )
    profile = SEARCH_1.removesuffix("context.json")
    completing = {"@id": complete_1, "@type": "AutoCompleteService1", "profile": f"{profile}autocomplete"}
    return [
        {"@id": search_1, "@type": "SearchService1", "profile": f"{profile}search", "service": [completing]},
        {"id": search_2, "type": "SearchService2", "service": [{"id": complete_2, "type": "AutoCompleteService2"}]},
    ]
