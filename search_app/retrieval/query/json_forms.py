"""Queries and answers as JSON."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from indexer.base.errors import QueryError
from indexer.store.protocol import Json
from search_app.retrieval.query.model import Answer, Count, Filters, Query, Region


def query_from_json(fields: Mapping[str, Any], defaults: Query) -> Query:
    """Absent fields come from `defaults`. Unknown fields are ignored, so a caller may add its own."""
    changes: Json = {name: _typed(fields, name, str) for name in ("text", "method", "unit", "sort") if name in fields}
    changes |= {
        name: [_region(item) for item in _typed(fields, name, list)]
        for name in ("regions", "right", "wrong")
        if name in fields
    }
    if "images" in fields:
        changes["images"] = _strings(fields, "images")
    if "variants" in fields:
        changes["variants"] = _typed(fields, "variants", bool)
    if "without_forms" in fields:
        changes["without_forms"] = _strings(fields, "without_forms")
    if "threshold" in fields:
        changes["threshold"] = _typed(fields, "threshold", int | float)
    if "filters" in fields:
        changes["filters"] = _filters(_typed(fields, "filters", dict))
    return replace(defaults, **changes)


def answer_to_json(answer: Answer) -> Json:
    return vars(answer) | {"hits": [vars(hit) for hit in answer.hits]}


def count_to_json(count: Count) -> Json:
    return vars(count) | {"buckets": [{"key": key, "matches": matches} for key, matches in count.buckets.items()]}


def _typed(fields: Mapping[str, Any], name: str, kind: Any) -> Any:
    if not isinstance(fields[name], kind):
        wanted = {str: "text in quotes", list: "a list", dict: "an object", bool: "true or false"}.get(kind, "a number")
        raise QueryError(f'"{name}" must be {wanted}')
    return fields[name]


def _strings(fields: Mapping[str, Any], name: str) -> list[str]:
    values = fields.get(name, [])
    return [str(value) for value in (values if isinstance(values, list) else [values])]


def _region(item: Any) -> Region:
    if not (isinstance(item, dict) and "page" in item and isinstance(item.get("box"), list)):
        raise QueryError('a region is written as {"page": "270", "box": [511, 155, 788, 235]}')
    return Region.parse(f"{item['page']}:{','.join(map(str, item['box']))}")


def _filters(fields: Mapping[str, Any]) -> Filters:
    unknown = fields.keys() - vars(Filters()).keys()
    if unknown:
        raise QueryError(f'there is no filter "{min(unknown)}"; choose from: {", ".join(vars(Filters()))}')
    metadata = _typed(fields, "metadata", dict) if "metadata" in fields else {}
    return Filters(
        pages=_strings(fields, "pages"),
        articles=_strings(fields, "articles"),
        date_from=str(fields.get("date_from") or ""),
        date_to=str(fields.get("date_to") or ""),
        metadata={column: _strings(metadata, column) for column in metadata},
    )
