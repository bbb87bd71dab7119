"""The name with which the ids of a IIIF manifest's pages begin."""

import re
from pathlib import Path
from urllib.parse import unquote

from indexer.formats.fetching import is_url

_VERSION = r"(v?[23](\.\d)?)?"
_GENERIC = rf"(manifest|index|info|iiif|presentation|api|json)[-_]?{_VERSION}[-_]?"
_NUMBERED = r"(node|items?|objects?|records?)\n\d"  # here a 2 or a 3 is no version
_PLAIN_NAME = rf"(?!{_NUMBERED}).*\n(((book|paged|item|content|children)[-_]){{0,2}}({_GENERIC}){{1,3}}|{_VERSION})"
_PART_OF_A_RUN = re.compile(r"(ed|edition|seq|vol|volume|issue|part|no)[-_.]?\d{1,4}|\d{4}-\d\d-\d\d", re.IGNORECASE)
_PRESENTATION = re.compile(r"(?<=[?&])(locale|lang|language|format|fo|version|v|token|key|api_key)=[^&]*|#.*")


class ManifestNames:
    """Gives each manifest of a run a name of its own."""

    def __init__(self) -> None:
        self._taken: dict[str, str] = {}

    def name_of(self, place: str) -> str:
        names = possible_names(place)
        return next((name for name in names if self._taken.setdefault(name, names[-1]) == names[-1]), names[-1])


def possible_names(place: str, plain: str = _PLAIN_NAME) -> list[str]:
    """From the shortest, which is the last part of the address that says more than `manifest`.

    A part such as `ed-1` or a date is shared by many manifests, and so is joined to those before it.
    """
    parts, kept = telling_parts(_PRESENTATION.sub("", place) if is_url(place) else place, plain), 1
    while kept < len(parts) and _PART_OF_A_RUN.fullmatch(parts[-kept]):
        kept += 1
    return ["/".join(parts[-count:]) for count in range(kept, len(parts) + 1)]


def telling_parts(place: str, plain: str) -> list[str]:
    """`plain` is matched with each part and the one before it, as two lines."""
    parts = re.split(r"[/?&=]", place)[2:] if is_url(place) else Path(place).resolve().parts[1:]
    names = [re.sub(r"\.json(ld)?$", "", unquote(part), flags=re.IGNORECASE) for part in parts]
    pairs = zip(["", *names], names, strict=False)
    return [name for before, name in pairs if not re.fullmatch(plain, f"{before}\n{name}", re.IGNORECASE)] or [
        "manifest"
    ]
