"""Shapes that several parts of the API share."""

from dataclasses import replace

from indexer.base.errors import QueryError
from search_app.retrieval.query.json_forms import query_from_json
from search_app.retrieval.query.model import METHODS, SORTS, UNITS, Query
from search_app.service.service import Json
from search_app.web.openapi import BOX, FLAG, NUMBER, TEXT, fields, list_of, map_of, optional_fields, parameter
from search_app.web.search_params import uploaded

REGION = fields(page=TEXT, box=BOX)
HIT: Json = {
    "page": TEXT,
    "box": BOX,
    "score": NUMBER,
    "boxes": list_of(BOX),
    "article": TEXT,
    "reading": TEXT,
    "text": TEXT,
    "title": TEXT,
    "date": TEXT,
    "publication": TEXT,
    "link": TEXT,
}
ARTICLE = {"id": TEXT, "title": TEXT, "date": TEXT, "wording": TEXT, "publication": TEXT, "pages": list_of(TEXT)}
QUERY = {
    "text": TEXT,
    "regions": list_of(REGION),
    "right": list_of(REGION),
    "wrong": list_of(REGION),
    "images": list_of(TEXT) | {"description": "Ids from POST /api/pictures"},
    "threshold": NUMBER,
    "method": TEXT | {"enum": list(METHODS)},
    "unit": TEXT | {"enum": list(UNITS)},
    "variants": FLAG,
    "without_forms": list_of(TEXT),
    "sort": TEXT | {"enum": list(SORTS)},
    "filters": optional_fields(
        pages=list_of(TEXT), articles=list_of(TEXT), date_from=TEXT, date_to=TEXT, metadata=map_of(list_of(TEXT))
    ),
}
FILTER_PARAMETERS = [
    parameter("from", "The first date: 1892, 1892-09 or 1892-09-26"),
    parameter("to", "The last date"),
    parameter("publication", "Only in these publications", list_of(TEXT)),
    parameter("where", "Only pages with this metadata, as COLUMN=VALUE", list_of(TEXT)),
    *(parameter(name, f"Only in these {name}s", list_of(TEXT)) for name in ("document", "page", "article")),
]
QUERY_PARAMETERS = [
    parameter("q", 'Typed words, with OR, -word, brackets, "a phrase", wild*cards and fuzzy~1'),
    parameter("variants", "Also find old spellings, and Hebrew words with their prefixes", FLAG),
    parameter("without", "Variants to leave out", list_of(TEXT)),
    parameter("region", "Examples, as PAGE:x0,y0,x1,y1", list_of(TEXT)),
    parameter("image", "Examples, as ids from POST /api/pictures", list_of(TEXT)),
    parameter("right", "Hits judged right, as regions", list_of(TEXT)),
    parameter("wrong", "Hits judged wrong, as regions", list_of(TEXT)),
    parameter("unit", "What the query is", QUERY["unit"]),
    parameter("method", "How to search", QUERY["method"]),
    parameter("threshold", "The least score, from 0 to 1", NUMBER),
    *FILTER_PARAMETERS,
]


def read_query(body: Json) -> Query:
    pictures = body.get("images", [])
    if not isinstance(pictures, list):
        raise QueryError('"images" must be a list of ids from POST /api/pictures')
    return replace(query_from_json(body, Query()), images=uploaded(pictures))
