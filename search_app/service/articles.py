"""A collection's articles: listing them, reading them, and correcting where they begin and end."""

from collections.abc import Iterable, Iterator, Sequence

from indexer.base.geometry import Box
from indexer.collection.articles import (
    Article,
    article_blocks,
    article_ids,
    boxes_on,
    describe_article,
    existing_pages,
    read_article,
)
from indexer.collection.collection import StoredCollection
from indexer.entries.model import PageRecord
from indexer.formats.text import TextBlock, plain_text
from indexer.maintenance.editing_articles import join_articles, retitle_article, split_article
from indexer.store.protocol import Json
from indexer.text.page_text import read_article_text

__all__ = ["Article"]


class Articles:
    def __init__(self, stored: StoredCollection) -> None:
        self._stored = stored

    def get(self, article_id: str) -> Article:
        return read_article(self._stored, article_id)

    def chosen(self, ids: Sequence[str] = ()) -> Iterator[Article]:
        """These, or all in the order of their pages if none is named."""
        return map(self.get, ids or article_ids(self._stored))

    def on_pages(self, pages: Iterable[PageRecord]) -> list[Article]:
        """In reading order. Each has only those of its pages that are among these."""
        found: dict[str, list[PageRecord]] = {}
        for page in pages:
            for article in page.own_articles:
                found.setdefault(article, []).append(page)
        return [describe_article(self._stored, article, own) for article, own in found.items()]

    def blocks(self, article_id: str) -> list[tuple[str, Box]]:
        return article_blocks(self._stored, article_id)

    def blocks_on(self, page: PageRecord) -> list[tuple[str, Box]]:
        return [(name, box) for name in page.own_articles for box in boxes_on(self._stored, page, name)]

    def as_json(self, article: Article) -> Json:
        blocks = [{"page": page, "box": box} for page, box in self.blocks(article.id)]
        return (
            {"article": article.id}
            | {name: value for name, value in vars(article).items() if name != "id"}
            | {"blocks": blocks}
        )

    def text_blocks(self, article_id: str) -> list[tuple[str, TextBlock]]:
        """Each with its page."""
        pages = existing_pages(self._stored, article_id)
        return [(page.id, block) for page in pages for block in read_article_text(self._stored, page, article_id)]

    def text(self, article_id: str) -> str:
        return plain_text([block for _, block in self.text_blocks(article_id)])

    def join(self, article_id: str, other_id: str) -> None:
        join_articles(self._stored, article_id, other_id)

    def split(self, article_id: str, page_id: str, line: int) -> str:
        return split_article(self._stored, article_id, page_id, line)

    def retitle(self, article_id: str, title: str) -> None:
        retitle_article(self._stored, article_id, title)
