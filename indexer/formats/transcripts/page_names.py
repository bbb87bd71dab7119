"""Tells from a transcript's name which page or which volume it is of."""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from pathlib import Path

from indexer.base.errors import InputError
from indexer.formats.catalogues.pairing import name_key

_ENDING = re.compile(r"(\.gt|\.tei)?\.(txt|docx|odt|tei|zip)$|\.tei(?=\.xml$)", re.IGNORECASE)
_PAGE_NUMBER = re.compile(r"^\d{4}_")  # Transkribus puts it before an image's name
_PAGE_OF_A_PDF = re.compile(r"(?P<book>.*?)(\.pdf)?_?(page_|(?<![^\W_])p)0*(?P<page>\d+)")


class PageNames:
    def __init__(self, ids: Sequence[str]) -> None:
        """The ids are in the order of the pages."""
        self._named, self._volumes = defaultdict[str, list[str]](list), defaultdict[str, list[str]](list)
        for page in ids:
            volume, _, name = page.rpartition("/")
            self._named[name_key(name)].append(page)
            self._volumes[volume].append(page)

    def page_of(self, file: Path, image: str = "") -> str:
        """Empty if no page has its name."""
        for name, book in _keys(file, image):
            named = self._named.get(name, [])
            if named := [page for page in named if not book or book in map(name_key, page.split("/")[:-1])]:
                return _nearest(file, named)
        return ""

    def volume_of(self, file: Path, is_alone: bool) -> list[str]:
        """The pages of the folder or book of its name. A lone file may also be of a collection's only volume."""
        named = [volume for volume in self._volumes if _key(volume.rpartition("/")[2]) == _key(file.name)]
        if not named and not (is_alone and len(self._volumes) == 1):
            raise no_page_for(file)
        return self._volumes[_nearest(file, named or list(self._volumes))]


def no_page_for(file: Path) -> InputError:
    return InputError(
        f"{file}: the collection has no page of this name; name the file after one of the pages that "
        "`wordspot status --pages` lists, or after their book"
    )


def _nearest(file: Path, named: Sequence[str]) -> str:
    """Names repeat from volume to volume, so the file's folders decide between them."""
    folders = set(map(_key, file.absolute().parent.parts))
    shared = {name: len(folders.intersection(map(_key, name.split("/")[:-1]))) for name in named}
    best = [name for name in named if shared[name] == max(shared.values())]
    if len(best) > 1:
        raise InputError(f"{file}: it may be of {best[0]} or {best[1]}; put it in a folder of its volume's name")
    return best[0]


def _key(name: str) -> str:
    return name_key(_ENDING.sub("", name))


def _keys(file: Path, image: str) -> Iterator[tuple[str, str]]:
    """Names that the page may have, each with the name of its book if that is known."""
    names = [_key(name) for name in (file.name, image) if name]
    names += [_PAGE_NUMBER.sub("", name) for name in names]
    yield from ((name, "") for name in names)
    yield from ((match["page"], match["book"]) for match in map(_PAGE_OF_A_PDF.fullmatch, names) if match)
