"""The part of `Collection` that gives and corrects texts and articles, and keeps searches."""

from collections.abc import Iterator, Sequence
from pathlib import Path

from PIL.Image import Image

from indexer.base.progress import Progress, silent
from search_app.retrieval.query.model import Filters, Hit, Region
from search_app.service.articles import Article
from search_app.service.collection import CollectionService
from search_app.service.exploring import Keyword
from search_app.service.limits import KEYWORDS
from search_app.service.pages import PageText
from search_app.service.searching import Related
from search_app.service.upkeep import AnyPath, Upkeep

_AUTHOR = "a program"


class Reading(Upkeep):
    def text(self, page: str) -> PageText:
        """`str` of it is the plain text."""
        return self._opened.pages.text(self._opened.pages.get(page))

    def write_text(
        self, folder: AnyPath, *pages: str, format: str = "txt", overwrite: bool = False, progress: Progress = silent
    ) -> None:
        """A file for each of these pages, or of all: txt, alto, page, hocr or pdf."""
        self._opened.pages.write_texts(self._opened.pages.chosen(pages), format, Path(folder), overwrite, progress)

    def correct(self, page: str, line: int, text: str | None, *, author: str = _AUTHOR, was: str | None = None) -> None:
        """`line` is a line's `number`, and None takes its correction away. `was` is the line as you read it."""
        self._opened.corrections.correct(page, line, text, author, was)

    def articles(self, *ids: str) -> Iterator[Article]:
        return self._opened.articles.chosen(ids)

    def article_text(self, article: str) -> str:
        return self._opened.articles.text(article)

    def join_articles(self, article: str, other: str) -> None:
        """The other becomes the rest of the article."""
        self._opened.articles.join(article, other)

    def split_article(self, article: str, page: str, line: int) -> str:
        """A new article begins at the line of this `number`. Returns its id."""
        return self._opened.articles.split(article, page, line)

    def retitle_article(self, article: str, title: str) -> None:
        self._opened.articles.retitle(article, title)

    def related(
        self,
        article: str,
        *,
        top: int | None = None,
        story: bool = False,
        days: int | None = None,
        filters: Filters | None = None,
    ) -> list[Related]:
        """With `story`, the article and its close relations in date order."""
        [found] = self._opened.searching.related(article, filters, top, story, days)
        return found.story if story else found.related

    def vocabulary(self, *, top: int = KEYWORDS, filters: Filters | None = None) -> list[Keyword]:
        return self._opened.exploring.vocabulary(filters or Filters(), top)

    def suggest(self, beginning: str) -> list[str]:
        return self._opened.exploring.suggestions(beginning)

    def pictures(self, places: Sequence[Hit | Region]) -> list[Image]:
        """Upright, from the viewing copies."""
        boxes = ((own.page, own.boxes if isinstance(own, Hit) else [own.box]) for own in places)
        return [self._opened.pages.picture(page, own) for page, own in boxes]

    @property
    def _opened(self) -> CollectionService:
        return self._service.collection(self._name)
