"""Saved searches as the site keeps them up to date."""

import logging
import threading
from collections.abc import Callable, Sequence
from concurrent.futures import Future, ThreadPoolExecutor, wait

from flask import url_for

from indexer.base.errors import UsageError, WordspotError
from indexer.collection.collection import Collection
from search_app.retrieval.query.model import Query
from search_app.saved.hits import SavedHit
from search_app.saved.model import EVERYONE, SavedSearch
from search_app.saved.searches import SavedSearches
from search_app.web.clippings import box_text
from search_app.web.guards import user_name
from search_app.web.limits import MOST_SAVED
from search_app.web.site import current_collection, site

logger = logging.getLogger(__name__)

PATIENCE = 3  # seconds that a request waits for searches to catch up; they go on without it
_worker = ThreadPoolExecutor(1, "saved-searches")
_running: dict[str, Future[None]] = {}
_lock = threading.Lock()


def own_searches() -> SavedSearches:
    return SavedSearches(current_collection(), user_name())


def save(name: str, query: Query) -> SavedSearch:
    """The hits so far do not count as new: the user has just seen them."""
    site().count_search()
    searches = own_searches()
    if sum(search.owner == user_name() for search in searches.all()) >= MOST_SAVED:
        raise UsageError(f"you have {MOST_SAVED} saved searches in this collection; delete one first")
    search = searches.add(name, query)
    wait([_start(search, lambda: searches.mark_seen(search.id, searches.refresh(search.id).hits))], PATIENCE)
    return searches.get(search.id)


def catch_up(searches: Sequence[tuple[Collection, SavedSearch]]) -> None:
    """Search the pages that were indexed since each last ran."""

    def start(collection: Collection, search: SavedSearch) -> Future[None]:
        return _start(search, lambda: SavedSearches(collection).refresh(search.id))

    wait([start(*pair) for pair in searches if is_behind(*pair)], PATIENCE)


def fresh(search_id: str) -> SavedSearch:
    searches = own_searches()
    catch_up([(current_collection(), searches.get(search_id))])
    return searches.get(search_id)


def is_behind(collection: Collection, search: SavedSearch) -> bool:
    return search.sequence < collection.settled_sequence()


def share(search_id: str, readers: Sequence[str]) -> SavedSearch:
    for reader in readers:
        if reader != EVERYONE and not site().accounts.record(reader):
            raise UsageError(f"there is no user {reader}; check the spelling, and part names with commas")
    return own_searches().share(search_id, readers)


def hit_link(hit: SavedHit) -> str:
    name = current_collection().name
    return url_for("viewer.page", page_id=hit.page, collection=name, box=box_text(hit.box), _external=True)


def feed_link(search: SavedSearch) -> str:
    name = current_collection().name
    return search.feed_token and url_for("saved.feed", token=search.feed_token, collection=name, _external=True)


def _start(search: SavedSearch, job: Callable[[], object]) -> Future[None]:
    def run() -> None:
        try:
            job()
        except WordspotError as error:
            logger.warning("saved search %s: %s", search.id, error)
        finally:
            with _lock:
                del _running[search.id]

    with _lock:
        if search.id not in _running:
            _running[search.id] = _worker.submit(run)
        return _running[search.id]
