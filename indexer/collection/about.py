"""What a collection says of itself to its readers."""

import re
import unicodedata
from collections.abc import Callable
from dataclasses import asdict, dataclass

from indexer.base.errors import UsageError
from indexer.collection.collection import STATE, StoredCollection
from indexer.store.protocol import Json

LONGEST = {"title": 200, "description": 5000, "rights": 1000}
ABOUT = "about"
_STATEMENT = re.compile(r"rightsstatements\.org/(?:vocab|page|data)/([\w-]+/\d\.\d)", re.ASCII)
_LICENCE = re.compile(
    r"creativecommons\.org/((?:licenses|publicdomain)/[\w+-]+/\d\.\d(?:/[a-z]{2,3}(?![\w-]))?)", re.ASCII
)


@dataclass(frozen=True)
class About:
    title: str = ""
    description: str = ""
    rights: str = ""

    @property
    def rights_address(self) -> str:
        """The URI that defines a standard licence or statement, if the rights have the address of one."""
        if statement := _STATEMENT.search(self.rights):
            return f"http://rightsstatements.org/vocab/{statement[1]}/"
        licence = _LICENCE.search(self.rights)
        return f"http://creativecommons.org/{licence[1]}/" if licence else ""

    def stripped(self) -> "About":
        return About(**{name: text.strip() for name, text in asdict(self).items()})

    def check(self) -> None:
        for name, text in asdict(self).items():
            unprintable = any(unicodedata.category(c) in ("Cc", "Cs") for c in re.sub(r"\s", "", text))
            if unprintable or len(text) > LONGEST[name]:
                raise UsageError(f"the {name} may have up to {LONGEST[name]:,} printable characters; shorten it")


def read_about(collection: StoredCollection) -> About:
    return About(**collection.records.value(STATE, ABOUT))


def change_about(collection: StoredCollection, change: Callable[[About], About]) -> None:
    def changed(old: Json) -> Json:
        about = change(About(**old))
        about.check()
        return asdict(about.stripped())

    collection.records.update(STATE, ABOUT, changed)


def forget_about(collection: StoredCollection) -> None:
    collection.records.delete(STATE, ABOUT)
