"""What can be asked of one collection, by subject. Each subject is imported when it is first used."""

from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING

from indexer.collection.about import LONGEST, About, change_about, read_about
from indexer.collection.collection import StoredCollection

if TYPE_CHECKING:
    from search_app.service.articles import Articles
    from search_app.service.catalogue import Catalogue
    from search_app.service.corrections import Corrections
    from search_app.service.counting import Counting
    from search_app.service.exploring import Exploring
    from search_app.service.fonts import Fonts
    from search_app.service.pages import Pages
    from search_app.service.quality import Quality
    from search_app.service.saved import Saved
    from search_app.service.searching import Searching

__all__ = ["LONGEST", "About"]


class CollectionService:
    def __init__(self, stored: StoredCollection) -> None:
        self.name, self._stored = stored.name, stored

    @property
    def searching(self) -> "Searching":
        from search_app.service.searching import Searching

        return Searching(self._stored)

    @property
    def counting(self) -> "Counting":
        from search_app.service.counting import Counting

        return Counting(self._stored)

    @property
    def exploring(self) -> "Exploring":
        from search_app.service.exploring import Exploring

        return Exploring(self._stored)

    @property
    def catalogue(self) -> "Catalogue":
        from search_app.service.catalogue import catalogue_of

        return catalogue_of(self._stored)

    @property
    def pages(self) -> "Pages":
        from search_app.service.pages import Pages

        return Pages(self._stored)

    @property
    def articles(self) -> "Articles":
        from search_app.service.articles import Articles

        return Articles(self._stored)

    @property
    def corrections(self) -> "Corrections":
        from search_app.service.corrections import Corrections

        return Corrections(self._stored)

    @property
    def fonts(self) -> "Fonts":
        from search_app.service.fonts import Fonts

        return Fonts(self._stored)

    @property
    def quality(self) -> "Quality":
        from search_app.service.quality import Quality

        return Quality(self._stored)

    def saved(self, user: str | None = None) -> "Saved":
        from search_app.service.saved import Saved

        return Saved(self._stored, user)

    def about(self) -> About:
        return read_about(self._stored)

    def change_about(self, change: Callable[[About], About]) -> None:
        change_about(self._stored, change)

    def change_variant_rules(self, language: str, add: Sequence[str], remove: Sequence[str]) -> list[tuple[str, str]]:
        """Returns the language and the text of each rule that users have added. No language means every language."""
        from indexer.collection.variant_rules import add_rule, added_rules, remove_rule
        from indexer.language.word_lists import standard_language

        code = standard_language(language) if language else ""
        for rule in add:
            add_rule(self._stored, code, rule)
        for rule in remove:
            remove_rule(self._stored, code, rule)
        return [(own, "=".join(pair)) for own, pairs in added_rules(self._stored).items() for pair in pairs]
