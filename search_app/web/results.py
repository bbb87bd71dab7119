"""A search's hits as the site shows them: counted, sorted, grouped and described."""

import threading
from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from cachetools import TTLCache, cached

from indexer.base.errors import NotFoundError, QueryError
from indexer.collection.articles import Article, describe_article
from indexer.collection.collection import Collection
from indexer.store.protocol import PageRecord
from search_app.reports.snippets import Snippet, snippets
from search_app.retrieval.engine import search
from search_app.retrieval.query.model import Hit
from search_app.web.catalogue import is_right_to_left, natural
from search_app.web.clippings import Crop, box_text, strips
from search_app.web.search_params import FILTERS, SOUGHT, SearchParams
from search_app.web.site import current_collection, site, state_of

DEPTHS = (200, 2000)  # how many hits to request at first, and again if most of those are matches
NEAR_MISSES, LEAST_NEAR = 6, 0.05  # how many are shown, and the least score of one beside real hits
SORTS = {"": "Best first", "oldest": "Oldest", "newest": "Newest", "page": "Page order"}
GROUPS = {"": "Hits", "page": "Pages", "article": "Articles"}
_CACHED_HITS = 50_000


@dataclass(frozen=True)
class Results:
    hits: list[Hit]  # those that reach the threshold, best first
    near_misses: list[Hit]  # the next best
    more: bool  # there may be more than were counted
    pages: dict[str, PageRecord]

    def sorted(self, order: str) -> list[Hit]:
        if order not in SORTS:
            raise QueryError(f"cannot sort by {order!r}; choose one of: {', '.join(filter(None, SORTS))}")
        if not order:
            return self.hits
        keys: dict[str, Callable[[PageRecord], Any]] = {
            "oldest": lambda page: (not page.days, page.days),
            "newest": lambda page: (not page.days, [-day for day in page.days]),
            "page": lambda page: 0,
        }
        return sorted(self.hits, key=lambda hit: (keys[order](self.pages[hit.page]), self._place(hit)))

    def _place(self, hit: Hit) -> tuple[object, ...]:
        x0, y0, _, y1 = hit.box
        return natural(hit.page), hit.article, (y0 + y1) // 2, -x0 if is_right_to_left(self.pages[hit.page]) else x0


@dataclass(frozen=True)
class ShownHit:
    hit: Hit
    page: PageRecord
    article: Article
    snippet: Snippet | None

    @property
    def region(self) -> str:
        return f"{self.page.id}:{box_text(self.hit.box)}"

    @property
    def strips(self) -> list[Crop]:
        return strips(self.page, self.hit.boxes)


class _Ranking(NamedTuple):
    hits: list[Hit]
    pages: dict[str, PageRecord]
    cut_short: bool  # by a bound of the method's own, and not by the depth


def find(params: SearchParams) -> Results:
    """Paging, sorting, the slider and the viewer all reuse one search."""
    site().count_search()
    collection, threshold = current_collection(), params.threshold()
    state = state_of(collection)
    for depth in DEPTHS:
        ranked, pages, cut_short = _ranked(collection, state, params.only(*SOUGHT, *FILTERS), depth)
        hits = [hit for hit in ranked if hit.score >= threshold]
        more = len(hits) > depth / 2
        if not more:
            break
    misses = [hit for hit in ranked[len(hits) :][:NEAR_MISSES] if hit.score >= LEAST_NEAR or not hits]
    return Results(hits, misses, more or cut_short, pages)


@cached(TTLCache(_CACHED_HITS, 600, getsizeof=lambda found: 20 + len(found.hits)), condition=threading.Condition())
def _ranked(collection: Collection, state: object, params: SearchParams, depth: int) -> _Ranking:
    try:
        answer = search(collection, params.query(), depth)
    except NotFoundError as error:  # an example or a filter names what is not there, so the query is at fault
        raise QueryError(str(error)) from error
    pages = collection.pages_by_id(collection.manifest(), {hit.page for hit in answer.hits})
    hits = [hit for hit in answer.hits if hit.page in pages]
    return _Ranking(hits, pages, answer.more_matches and answer.matches <= depth / 2)


def grouped(hits: Sequence[Hit], by: str) -> list[list[Hit]]:
    """Group the hits by page or article. The groups come in the order of their first hits."""
    if by not in GROUPS:
        raise QueryError(f"cannot group by {by!r}; choose page or article")
    groups = defaultdict[object, list[Hit]](list)
    for place, hit in enumerate(hits):
        groups[getattr(hit, by) if by else place].append(hit)
    return list(groups.values())


def describe(collection: Collection, hits: Sequence[Hit]) -> list[ShownHit]:
    """Add each hit's page, article and snippet. Hits on pages that have been removed are dropped."""
    pages = collection.pages_by_id(collection.manifest(), {hit.page for hit in hits})
    hits = [hit for hit in hits if hit.page in pages]
    parts = {(hit.article, hit.page) for hit in hits}
    articles = {(article, page): describe_article(collection, article, [pages[page]]) for article, page in parts}
    return [
        ShownHit(hit, pages[hit.page], articles[hit.article, hit.page], snippet)
        for hit, snippet in zip(hits, snippets(collection, hits), strict=True)
    ]
