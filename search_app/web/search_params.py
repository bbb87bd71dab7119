"""A search as the parameters of a URL or a form."""

from collections import defaultdict
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import orjson
from flask import request, url_for
from werkzeug.datastructures import MultiDict

from indexer.base.errors import QueryError
from indexer.formats.facets import day_range
from search_app.retrieval.query.model import MOST_EXAMPLES, SORTS, Filters, Query, Region
from search_app.service.catalogue import Document
from search_app.service.counting import Trends
from search_app.service.exploring import ContextLine
from search_app.service.limits import MOST_IN_CONTEXT
from search_app.service.results import Results
from search_app.service.service import Json
from search_app.web.site import current_catalogue, current_collection, faults_of_the_query, service, site

SOUGHT = ("q", "region", "image", "right", "wrong", "unit", "method", "variants", "without", "judged")
FILTERS = ("from", "to", "publication", "where", "document", "page", "article")
ARRANGEMENT = ("threshold", "group", "sort", "saved")  # the last names a saved search that is being changed
_SORT_NAMES = {"": "score", "oldest": "date", "newest": "-date"}
_YES, _NO = ("1", "true", "on", "yes"), ("0", "false", "off", "no")


@dataclass(frozen=True)
class SearchParams:
    pairs: tuple[tuple[str, str], ...]

    @classmethod
    def read(cls, values: "MultiDict[str, str]") -> "SearchParams":
        names = (*SOUGHT, *FILTERS, *ARRANGEMENT)
        pairs = ((name, value) for name in names for value in values.getlist(name) if value.strip())
        return cls(tuple(dict.fromkeys(pairs)))

    def all(self, name: str) -> list[str]:
        return [value for key, value in self.pairs if key == name]

    def get(self, name: str, default: str = "") -> str:
        return next(iter(self.all(name)), default)

    def only(self, *names: str) -> "SearchParams":
        return SearchParams(tuple(pair for pair in self.pairs if pair[0] in names))

    def without(self, name: str, value: str | None = None) -> "SearchParams":
        return SearchParams(tuple(pair for pair in self.pairs if pair[0] != name or value not in (None, pair[1])))

    def changed(self, **values: str) -> "SearchParams":
        """An empty value takes its parameter away."""
        kept = tuple(pair for pair in self.pairs if pair[0] not in values)
        return SearchParams(kept + tuple(pair for pair in values.items() if pair[1]))

    def within(self, first: str, last: str) -> "SearchParams":
        """Narrow the dates to a period, which may reach beyond them."""
        first = max(filter(None, (first, self.get("from"))), key=lambda date: day_range(date)[0])
        last = min(filter(None, (last, self.get("to"))), key=lambda date: day_range(date)[1])
        return self.changed(**{"from": first, "to": last})

    def plus(self, name: str, value: str) -> "SearchParams":
        return SearchParams((*self.pairs, (name, value)))

    def url(self, endpoint: str = "search.results", **more: Any) -> str:
        values: dict[str, Any] = {name: self.all(name) for name, _ in self.pairs}
        return url_for(endpoint, **values, collection=current_collection().name, **more)

    @property
    def is_blank(self) -> bool:
        return not self.only("q", "region", "image", "right").pairs

    def regions(self, name: str) -> list[Region]:
        return [Region.parse(text) for text in self.all(name)]

    def query(self) -> Query:
        """A parameter that is not given keeps the query's own default."""
        given: Json = {name: self.get(name) for name in ("method", "unit") if self.get(name)}
        if self.get("threshold"):
            given["threshold"] = self._threshold()
        return Query(
            self.get("q"),
            regions=self.regions("region"),
            images=uploaded(self.all("image")),
            right=self.regions("right"),
            wrong=self.regions("wrong"),
            filters=self.filters(),
            variants=self.has_variants(),
            without_forms=self.all("without"),
            sort=self.sort(),
            **given,
        )

    def results(self) -> Results:
        site().count_search()
        searching = current_collection().searching
        with faults_of_the_query():
            return searching.results(self.query())

    def trends(self, by: str) -> Trends:
        site().count_search()
        with faults_of_the_query():
            query = self.only("variants", *FILTERS).query()
            return current_collection().counting.trends(query, self.all("q"), by, is_exhaustive=False)

    def concordance(self, by: str) -> list[ContextLine]:
        site().count_search()
        with faults_of_the_query():
            return current_collection().exploring.concordance(self.query(), by, MOST_IN_CONTEXT)

    def has_variants(self) -> bool:
        return flag("variants", self.get("variants"), Query.variants)

    def sort(self) -> str:
        order = _SORT_NAMES.get(self.get("sort"), self.get("sort"))
        if order not in SORTS:
            raise QueryError(f"cannot sort by {order!r}; choose one of: {', '.join(SORTS)}")
        return order

    def filters(self) -> Filters:
        metadata = defaultdict[str, list[str]](list)
        for condition in [*self.all("where"), *(f"publication={name}" for name in self.all("publication"))]:
            column, equals, value = condition.partition("=")
            if not equals:
                raise QueryError(f"{condition!r} is not a filter; write COLUMN=VALUE")
            metadata[column.casefold()].append(value)
        return Filters(
            pages=self.all("page"),
            documents=self.all("document"),
            articles=self.all("article"),
            metadata=dict(metadata),
            date_from=self.get("from"),
            date_to=self.get("to"),
        )

    def _threshold(self) -> float:
        with suppress(ValueError):
            if 0 <= (value := float(self.get("threshold"))) <= 1:
                return value
        raise QueryError(f"the threshold is {self.get('threshold')!r}; give a number from 0 to 1")


def within(document: Document) -> SearchParams:
    """A collection's only document needs no filter, which in a saved search would shut out later pages."""
    return SearchParams((("document", document.id),) if len(current_catalogue().first_documents) > 1 else ())


def uploaded(names: Sequence[object]) -> list[bytes]:
    """A visitor names pictures by their ids. Such a name must never reach the engine, which takes it for a path."""
    if len(names) > MOST_EXAMPLES:
        raise QueryError(f"the query has over {MOST_EXAMPLES} pictures; keep the clearest")
    return [service().uploads.read(str(name)) for name in names]


def keep_upload() -> str:
    """Keeps the request's `picture`, if it can be searched by, and returns its id."""
    site().count_upload()
    file = request.files.get("picture")
    if not file:
        raise QueryError("no picture came; choose a file that shows one word, and send it as the field picture")
    return service().uploads.keep(file.read(), current_collection().searching.check_picture)


def flag(name: str, text: str, default: bool) -> bool:
    value = text.lower()
    if value and value not in (*_YES, *_NO):
        raise QueryError(f"{name} is {value!r}; give true or false")
    return value in _YES if value else default


def whole_number(name: str, default: int, least: int = 1, most: int = 10**9) -> int:
    text = request.values.get(name, "").strip() or str(default)
    if not (text.isascii() and text.isdigit() and len(text) < 12 and least <= int(text) <= most):
        raise QueryError(f"{name} is {text!r}; give a whole number from {least} to {most:,}")
    return int(text)


def json_body() -> Json:
    try:
        body = orjson.loads(request.get_data() or b"{}")
    except orjson.JSONDecodeError:
        body = None
    if not isinstance(body, dict):
        raise QueryError("the body is not a JSON object; send one, as /api/openapi.json describes")
    return body
