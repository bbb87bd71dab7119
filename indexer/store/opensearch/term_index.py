"""The term index, with a document for each posting. An article's postings lie in one shard, which can count it."""

from collections.abc import Generator, Iterator
from operator import itemgetter

import ormsgpack

from indexer.entries.model import PageRecord
from indexer.entries.spellings.postings import Posting
from indexer.formats.facets import date_number
from indexer.store.opensearch.client import Client, every_hit
from indexer.store.opensearch.documents import base64, binary_value
from indexer.store.opensearch.queries import filter_clauses, page_fields
from indexer.store.opensearch.unsettled import SettledPostings
from indexer.store.protocol import EVERY_PAGE, FoundPosting, Json, MatchCount, PageFilter, PostingQuery, TermPattern

# Each order ends in fields that tell any two postings apart, so that a search can go on after the last.
_ORDERS: dict[str, list[str | Json]] = {
    "best": [{"best": "desc"}, "revision", "articles", "term"],
    "date": [{"date": {"order": "asc", "missing": 99_999_999}}, "revision", "articles", "term"],
    "-date": [{"date": {"order": "desc", "missing": 0}}, "revision", "articles", "term"],
    "article": ["articles", "revision", "term"],
    "revision": ["revision", "articles", "term"],
}
_MATCHES = {"matches": {"sum": {"field": "matches"}}}
_MOST_BUCKETS = 50_000  # the server allows 65,535 in all
_AS_MET = {"execution_hint": "map"}  # a map of the values that are met is quicker to make than ordinals for all


def posting_source(page: PageRecord, posting: Posting) -> Json:
    """`matched` is the term again if it has a match here, so that a count needs one look-up and no range.

    `posting` has all that a hit needs besides its sort values.
    """
    term, article, best, matches, occurrences = posting
    date = date_number(page.days)
    shared = None if article == page.id else article
    return page_fields(page) | {
        "articles": [article],
        "shared": shared,
        "term": term,
        "matched": term if matches else None,
        "date": date,
        "best": best,
        "matches": matches,
        "posting": base64(ormsgpack.packb([shared and page.id, date, best, occurrences])),
    }


class OpenSearchTermIndex:
    def __init__(self, client: Client, alias: str, pages_alias: str) -> None:
        self._client, self._alias = client, alias
        self._settled = SettledPostings(client, alias, pages_alias)

    def postings(self, query: PostingQuery, where: PageFilter = EVERY_PAGE) -> Generator[FoundPosting, None, None]:
        wanted: list[Json] = [{"terms": {"matched" if query.least >= 0 else "term": list(query.terms)}}]
        wanted += [{"range": {"best": {"gte": query.least}}}] * (query.least != 0)
        body = _having(wanted, where) | {"stored_fields": "_none_", "docvalue_fields": ["posting"]}
        order = _ORDERS[query.order]
        identity = itemgetter(*map(order.index, ("term", "revision", "articles")))
        for hit in every_hit(self._settled.search, body, order, first=query.expected):
            term, revision, article = identity(hit["sort"])
            if query.before_revision and revision >= query.before_revision:
                return
            page, date, best, occurrences = ormsgpack.unpackb(binary_value(hit, "posting"))
            yield FoundPosting(term, page or article, revision, article, date, best, occurrences)

    def count(self, term: str, date_step: int, where: PageFilter = EVERY_PAGE) -> MatchCount:
        dates = {"field": "date", "interval": date_step, "min_doc_count": 1, "missing": 0}
        split = {"field": "shared", "min_doc_count": 2, "shard_min_doc_count": 2, "size": _MOST_BUCKETS} | _AS_MET
        aggregations = {"dates": {"histogram": dates, "aggs": _MATCHES}, "split": {"terms": split}}
        answer = self._settled.search(_matches_of(term, where) | {"aggs": aggregations})
        buckets = answer["aggregations"]["dates"]["buckets"]
        by_date = {int(bucket["key"]) or None: int(bucket["matches"]["value"]) for bucket in buckets}
        split_articles = answer["aggregations"]["split"]["buckets"]
        if len(split_articles) == _MOST_BUCKETS:  # there may be more
            split_articles = self._shared_articles(term, where)
        further_parts = sum(bucket["doc_count"] - 1 for bucket in split_articles)
        return MatchCount(
            sum(by_date.values()), sum(bucket["doc_count"] for bucket in buckets) - further_parts, by_date
        )

    def _shared_articles(self, term: str, where: PageFilter) -> Iterator[Json]:
        """A bucket for each, however many there are."""
        paging: Json = {"sources": [{"shared": {"terms": {"field": "shared"}}}], "size": _MOST_BUCKETS}
        while True:
            answer = self._settled.search(_matches_of(term, where) | {"aggs": {"all": {"composite": paging}}})
            found = answer["aggregations"]["all"]
            yield from found["buckets"]
            if len(found["buckets"]) < _MOST_BUCKETS:
                return
            paging = paging | {"after": found["after_key"]}

    def count_up_to(self, term: str, most: int, where: PageFilter = EVERY_PAGE) -> tuple[int, bool]:
        answer = self._settled.search(_matches_of(term, where) | {"aggs": _MATCHES, "terminate_after": most})
        return int(answer["aggregations"]["matches"]["value"]), bool(answer.get("terminated_early"))

    def terms(self, pattern: TermPattern, most: int) -> list[str]:
        allowed: list[Json] = [{"terms": {"matched": list(pattern.among)}}]
        allowed += [{"wildcard": {"matched": glob}} for glob in pattern.globs]
        if pattern.near:
            near = {"value": pattern.near, "fuzziness": pattern.edits, "rewrite": "constant_score"}
            allowed.append({"fuzzy": {"matched": near}})
        distinct = {"terms": {"field": "matched", "size": most} | _AS_MET}
        body = {"query": {"bool": {"filter": {"bool": {"should": allowed}}}}}
        buckets = self._client.aggregate(self._alias, body, {"terms": distinct})["aggregations"]["terms"]["buckets"]
        return sorted(bucket["key"] for bucket in buckets)


def _having(clauses: list[Json], where: PageFilter) -> Json:
    return {"query": {"bool": {"filter": [*clauses, *filter_clauses(where)]}}}


def _matches_of(term: str, where: PageFilter) -> Json:
    return _having([{"term": {"matched": term}}], where) | {"size": 0}
