"""IIIF Content Search 1 and 2, within a document."""

from typing import NamedTuple

from flask import Blueprint, Response, request

from search_app.retrieval.query.model import Filters
from search_app.service.limits import MOST_IN_CONTEXT
from search_app.service.searching import Snippet
from search_app.service.service import Json
from search_app.web.linked_data import PRESENTATION_2, SEARCH_1, SEARCH_2, address, canvas_id, linked_data
from search_app.web.search_params import SearchParams
from search_app.web.site import current_catalogue, current_collection, site

blueprint = Blueprint("iiif_search", __name__, url_prefix="/iiif/<name:name>")
_IGNORED = ("motivation", "date", "user", "min")


class _Match(NamedTuple):
    targets: dict[str, str]  # by the id of its annotation: one for each box
    words: Snippet


@blueprint.get("/search/<int(min=1, max=2):version>/<name:document_id>")
def search(name: str, version: int, document_id: str) -> Response:
    matches = _matches(document_id)
    if version == 1:
        return linked_data([PRESENTATION_2, SEARCH_1], _version_1(matches))
    return linked_data(SEARCH_2, _version_2(matches))


@blueprint.get("/autocomplete/<int(min=1, max=2):version>/<name:document_id>")
def autocomplete(name: str, version: int, document_id: str) -> Response:
    site().count_search()
    typed, within = request.args.get("q", ""), Filters(documents=[document_id])
    terms = sorted(current_collection().exploring.suggestions(typed, within))
    if version == 2:
        items = [{"value": term} for term in terms]
        return linked_data(SEARCH_2, {"id": request.url, "type": "TermPage", "ignored": _ignored(), "items": items})
    items = [{"match": t, "url": address("iiif_search.search", version=1, document_id=document_id, q=t)} for t in terms]
    return linked_data(
        SEARCH_1, {"@id": request.url, "@type": "search:TermList", "ignored": _ignored(), "terms": items}
    )


def _matches(document_id: str) -> list[_Match]:
    document = current_catalogue().document(document_id)
    params = SearchParams.read(request.args).only("q", "threshold", "variants").changed(document=document.id)
    hits = [] if params.is_blank else params.results().every("page")
    # A viewer waits for all the hits of a volume, which may be thousands.
    searching, matches = current_collection().searching.with_quick_snippets(len(hits) > MOST_IN_CONTEXT), []
    for hit, snippet in zip(hits, searching.snippets(hits), strict=True):
        canvas, places = canvas_id(hit.page), [f"{x0},{y0},{x1 - x0},{y1 - y0}" for x0, y0, x1, y1 in hit.boxes]
        targets = {f"{canvas}/word/{place}": f"{canvas}#xywh={place}" for place in places}
        matches.append(_Match(targets, snippet or Snippet("", hit.text or hit.reading or params.get("q"), "")))
    return matches


def _version_1(matches: list[_Match]) -> Json:
    resources = [
        {"@id": identity, "@type": "oa:Annotation", "motivation": "sc:painting", "on": target}
        | {"resource": {"@type": "cnt:ContentAsText", "chars": words.match}}
        for targets, words in matches
        for identity, target in targets.items()
    ]
    hits = [
        {"@type": "search:Hit", "annotations": list(targets), "match": words.match} | _context(words, "before", "after")
        for targets, words in matches
    ]
    within = {"@type": "sc:Layer", "total": len(resources), "ignored": _ignored()}
    return {"@id": request.url, "@type": "sc:AnnotationList", "within": within, "resources": resources, "hits": hits}


def _version_2(matches: list[_Match]) -> Json:
    items = [
        {"id": identity, "type": "Annotation", "motivation": "painting", "target": target}
        | {"body": {"type": "TextualBody", "value": words.match, "format": "text/plain"}}
        for targets, words in matches
        for identity, target in targets.items()
    ]
    contexts = [{"type": "AnnotationPage", "items": [_quoted(match) for match in matches]}]
    return {"id": request.url, "type": "AnnotationPage", "ignored": _ignored(), "items": items, "annotations": contexts}


def _quoted(match: _Match) -> Json:
    quote = {"type": "TextQuoteSelector", "exact": match.words.match} | _context(match.words, "prefix", "suffix")
    sources = [{"type": "SpecificResource", "source": identity, "selector": [quote]} for identity in match.targets]
    target = sources if len(sources) > 1 else sources[0]
    return {
        "id": f"{sources[0]['source']}/match",
        "type": "Annotation",
        "motivation": "contextualizing",
        "target": target,
    }


def _context(words: Snippet, before: str, after: str) -> Json:
    return {name: text for name, text in ((before, f"{words.before} "), (after, f" {words.after}")) if text.strip()}


def _ignored() -> list[str]:
    return [name for name in _IGNORED if name in request.args]
