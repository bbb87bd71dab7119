"""Queries and answers as JSON."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any, TypedDict

import msgspec

from indexer.base.errors import QueryError
from indexer.store.protocol import Json
from search_app.retrieval.estimates import Estimate
from search_app.retrieval.query.model import Answer, Count, Filters, Query, Region, Verdicts, place_key

_Text = str | int | float  # a page or a year is often written without quotes
_Texts = _Text | list[_Text]
_EXAMPLE = '{"text": "fort", "regions": [{"page": "270", "box": [511, 155, 788, 235]}], "filters": {"pages": ["270"]}}'


class _Region(TypedDict):
    page: _Text
    box: list[_Text]


class _Filters(msgspec.Struct, forbid_unknown_fields=True):
    pages: _Texts = []
    articles: _Texts = []
    documents: _Texts = []
    date_from: _Text | None = None
    date_to: _Text | None = None
    metadata: dict[str, _Texts] = {}


class _Judged(msgspec.Struct):
    page: _Text
    box: tuple[int, int, int, int]
    right: bool | None


class _Query(TypedDict, total=False):
    text: str
    regions: list[_Region]
    images: _Texts
    right: list[_Region]
    wrong: list[_Region]
    filters: _Filters
    threshold: float
    method: str
    unit: str
    variants: bool
    without_forms: _Texts
    sort: str


def query_from_json(fields: Mapping[str, Any], defaults: Query) -> Query:
    """Absent fields come from `defaults`. Unknown fields are ignored, so a caller may add its own."""
    try:
        given: Json = dict(msgspec.convert(fields, _Query))
    except (msgspec.ValidationError, UnicodeError) as error:
        remedy = f"write it like {_EXAMPLE}, with filters from: {', '.join(_Filters.__struct_fields__)}"
        raise QueryError(f"the query has a wrong field ({error}); {remedy}") from None
    readers: Json = {"regions": _regions, "right": _regions, "wrong": _regions, "filters": _filters}
    readers |= {"images": _strings, "without_forms": _strings}
    return replace(defaults, **given | {name: readers[name](given[name]) for name in readers if name in given})


def answer_to_json(answer: Answer) -> Json:
    return vars(answer) | {"hits": [vars(hit) for hit in answer.hits]}


def estimate_to_json(found: Estimate) -> Json:
    return {"matches": found.matches, "estimate": found.estimate, "low": found.low, "high": found.high}


def count_to_json(count: Count) -> Json:
    """The sample shows no scores, which would sway a reader."""
    buckets = ({"key": key} | estimate_to_json(own) for key, own in count.estimates.items())
    return estimate_to_json(count.total) | {
        "articles": count.articles,
        "buckets": [bucket for bucket in buckets if bucket["matches"] or bucket["estimate"]],
        "more_matches": count.more_matches,
        "judged": count.judged,
        "sample": [{"page": hit.page, "box": hit.box, "boxes": hit.boxes} for hit in count.sample],
    }


def verdicts_from_json(places: object) -> Verdicts:
    try:
        judged = msgspec.convert(places, list[_Judged])
    except (msgspec.ValidationError, UnicodeError) as error:
        raise QueryError(f'a verdict is wrong ({error}); give its page, its box, and "right": true or false') from None
    return {place_key(str(place.page), place.box): place.right for place in judged}


def _strings(values: _Texts) -> list[str]:
    return list(map(str, values if isinstance(values, list) else [values]))


def _regions(regions: list[_Region]) -> list[Region]:
    return [Region.parse(f"{region['page']}:{','.join(map(str, region['box']))}") for region in regions]


def _filters(given: _Filters) -> Filters:
    return Filters(
        pages=_strings(given.pages),
        articles=_strings(given.articles),
        documents=_strings(given.documents),
        date_from=str(given.date_from or ""),
        date_to=str(given.date_to or ""),
        metadata={column: _strings(values) for column, values in given.metadata.items()},
    )
