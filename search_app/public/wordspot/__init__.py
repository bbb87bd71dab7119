"""Wordspot as a library.

Scans and queries enter through `Collection`, and an `IndexReport` or an `Answer` leaves.
These names are all of its public interface: see docs/library.md.
"""

from indexer.base.errors import InputError, NotFoundError, QueryError, StoreError, UsageError, WordspotError
from search_app.public.library import Collection, collections, search_collections
from search_app.public.notebooks import to_pandas
from search_app.retrieval.query.model import Answer, Count, Filters, Hit, Region
from search_app.service.articles import Article
from search_app.service.counting import Estimate, TrendRow
from search_app.service.exploring import ContextLine, Keyword
from search_app.service.pages import PageText
from search_app.service.results import Group
from search_app.service.saved import SavedHit, SavedSearch
from search_app.service.searching import CollectionAnswer, Related
from search_app.service.upkeep import AdaptReport, IndexReport, PageInfo, RemovalInfo, RestoreReport, Skipped, Status

__all__ = [
    "AdaptReport",
    "Answer",
    "Article",
    "ContextLine",
    "Keyword",
    "PageText",
    "Related",
    "SavedHit",
    "SavedSearch",
    "to_pandas",
    "Collection",
    "CollectionAnswer",
    "Count",
    "Estimate",
    "Filters",
    "Group",
    "Hit",
    "IndexReport",
    "InputError",
    "NotFoundError",
    "PageInfo",
    "QueryError",
    "Region",
    "RemovalInfo",
    "RestoreReport",
    "Skipped",
    "Status",
    "StoreError",
    "TrendRow",
    "UsageError",
    "WordspotError",
    "collections",
    "search_collections",
]
