"""What a collection says of itself to its readers."""

import re
import unicodedata
from dataclasses import asdict, dataclass

from indexer.base.errors import UsageError
from indexer.collection.collection import STATE, Collection

LONGEST = {"title": 200, "description": 5000, "rights": 1000}
_ABOUT = "about"
_RIGHTS_ADDRESS = re.compile(r"https?(://(?:creativecommons\.org|rightsstatements\.org)/[\w./-]*[\w/])", re.ASCII)


@dataclass(frozen=True)
class About:
    title: str = ""
    description: str = ""
    rights: str = ""

    @property
    def rights_address(self) -> str:
        """Of a standard licence or statement, if the rights name one. IIIF wants it with `http`."""
        found = _RIGHTS_ADDRESS.search(self.rights)
        return f"http{found[1]}" if found else ""

    def check(self) -> None:
        for name, text in asdict(self).items():
            unprintable = any(unicodedata.category(c) in ("Cc", "Cs") for c in re.sub(r"\s", "", text))
            if unprintable or len(text) > LONGEST[name]:
                raise UsageError(f"the {name} may have up to {LONGEST[name]:,} printable characters; shorten it")


def read_about(collection: Collection) -> About:
    record = collection.storage.get(STATE, _ABOUT)
    return About(**record.value) if record else About()


def write_about(collection: Collection, about: About) -> None:
    about.check()
    collection.manifest()
    collection.storage.put(STATE, _ABOUT, {name: text.strip() for name, text in asdict(about).items()})
