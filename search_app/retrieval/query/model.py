"""A query, its filters, and the answer with its hits."""

import hashlib
import os
import re
from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field

from indexer.base.arrays import Array, pack_arrays, unpack_arrays
from indexer.base.errors import QueryError
from indexer.base.geometry import Box
from indexer.formats.facets import day_range, facet
from indexer.store.protocol import PageFilter
from search_app.retrieval.estimates import Estimate

MATCH = 0.5  # the default threshold: a hit that scores this is as likely right as wrong
METHODS = ("fused", "visterms", "hog", "patches", "profiles")
SIGNALS = ("dtw", "reading", "lcs")  # what the method `fused` fuses, for an example
UNITS = ("word", "letter")
_METHODS_OF = {"word": METHODS[:4], "letter": ("fused", "profiles")}
SORTS = ("score", "date", "-date", "page")  # `date` is oldest first
MOST_HITS = 5000  # of one answer
MOST_EXAMPLES = 50
MOST_JUDGED = 400  # places, in the check of one count
Verdicts = Mapping[str, bool | None]  # whether the word stands there, by `place_key`. None is "cannot tell"


def place_key(page: str, box: Box) -> str:
    return hashlib.blake2b(f"{page}:{tuple(box)}".encode(errors="replace"), digest_size=5).hexdigest()


@dataclass(frozen=True)
class Region:
    """A box on an indexed page."""

    page: str
    box: Box

    @classmethod
    def parse(cls, text: str) -> "Region":
        """From `PAGE:x0,y0,x1,y1`."""
        page, _, numbers = text.rpartition(":")
        if not page or not re.fullmatch(r"(\s*-?\d{1,9}(\.\d+)?\s*,){4}", numbers + ","):
            raise QueryError(f"{text!r} is not a region; write PAGE:x0,y0,x1,y1, such as 270:511,155,788,235")
        x0, y0, x1, y1 = (round(float(number)) for number in numbers.split(","))
        return cls(page, (x0, y0, x1, y1))


@dataclass(frozen=True, eq=False)
class Clipping:
    """A stretch of a line's strip, and the frames of it that were marked. It needs no page or model."""

    strip: Array
    start: int
    end: int
    script: str = ""
    stretch: float = 1.0  # how much more the strip magnifies its page across than down

    def to_bytes(self) -> bytes:
        return pack_arrays(vars(self))

    @classmethod
    def from_bytes(cls, data: bytes) -> "Clipping":
        parts = unpack_arrays(data)
        stretch = float(parts.get("stretch", 1))
        return cls(parts["strip"], int(parts["start"]), int(parts["end"]), str(parts["script"]), stretch)


@dataclass(frozen=True, kw_only=True)
class Filters:
    """Limits a search to some pages. Dates are YYYY, YYYY-MM or YYYY-MM-DD, and inclusive."""

    pages: Sequence[str] = ()
    articles: Sequence[str] = ()
    documents: Sequence[str] = ()  # the service turns these into `pages` before it searches
    date_from: str = ""
    date_to: str = ""
    metadata: Mapping[str, Sequence[str]] = field(default_factory=dict)  # any of a column's values

    def to_page_filter(self) -> PageFilter:
        return PageFilter(
            ids=as_tuple(self.pages) or None,
            articles=as_tuple(self.articles) or None,
            facets=tuple(tuple(facet(column, v) for v in as_tuple(values)) for column, values in self.metadata.items()),
            first_day=day_range(self.date_from)[0] if self.date_from else None,
            last_day=day_range(self.date_to)[1] if self.date_to else None,
        )


def as_tuple(values: Sequence[str]) -> tuple[str, ...]:
    """A lone string is one value, not its letters."""
    return (values,) if isinstance(values, str) else tuple(values)


@dataclass(frozen=True)
class Query:
    """Typed text, examples of one word, or both. `right` and `wrong` are the user's relevance feedback."""

    text: str = ""
    _: KW_ONLY
    regions: Sequence[Region] = ()
    images: Sequence[str | os.PathLike[str] | bytes] = ()
    right: Sequence[Region] = ()
    wrong: Sequence[Region] = ()
    clippings: Sequence[Clipping] = ()
    wrong_clippings: Sequence[Clipping] = ()
    filters: Filters = field(default_factory=Filters)
    threshold: float = 0.0
    method: str = "fused"
    unit: str = "word"
    fonts: Sequence[str | os.PathLike[str]] = ()
    signals: Sequence[str] = SIGNALS  # an evaluation drops some, to measure each
    variants: bool = True  # also find prefixed forms and old spellings
    without_forms: Sequence[str] = ()  # variants that are not wanted
    sort: str = "score"

    @property
    def is_blank(self) -> bool:
        return not (self.text.strip() or self.regions or self.images or self.right or self.clippings)

    def check_options(self) -> None:
        self.filters.to_page_filter()
        if len(self.regions) + len(self.images) + len(self.right) + len(self.wrong) > MOST_EXAMPLES:
            raise QueryError(f"the query has over {MOST_EXAMPLES} examples and marks; keep the clearest")
        choices = ("method", self.method, METHODS), ("unit", self.unit, UNITS), ("order", self.sort, SORTS)
        for name, value, known in choices:
            if value not in known:
                raise QueryError(f"there is no {name} {value!r}; choose one of: {', '.join(known)}")
        methods = _METHODS_OF[self.unit]
        if self.method not in methods:
            raise QueryError(
                f"the method {self.method} does not find a {self.unit}; change the unit, or use {', '.join(methods)}"
            )
        if not 0 <= self.threshold <= 1:
            raise QueryError(f"the threshold is {self.threshold}; give one from 0 to 1")


@dataclass(frozen=True)
class Hit:
    page: str
    box: Box
    score: float  # roughly the probability that the hit is right
    boxes: tuple[Box, ...]  # `box` and any further parts: of a hyphenated word, or of a phrase
    article: str
    reading: str  # what the network reads there, folded
    text: str  # the OCR's, if there is any
    snippet: str = field(default="", kw_only=True, compare=False)  # a few words of the text round it

    @property
    def region(self) -> str:
        return f"{self.page}:{','.join(map(str, self.box))}"


@dataclass(frozen=True)
class Answer:
    hits: list[Hit]
    matches: int  # how many score at least the threshold, or MATCH if none was set
    more_matches: bool  # there may be more than were counted; `count` counts them all
    took_ms: float
    next: str | None = None  # the cursor for the following matches, if there are any
    forms: list[str] = field(default_factory=list)  # the words that variants and wildcards stood for
    hints: list[str] = field(default_factory=list)


@dataclass(frozen=True)
class Count:
    total: Estimate
    articles: int
    estimates: dict[str, Estimate]  # by key, in order. Pages without a date or a value have the key ""
    more_matches: bool = False  # some pages could not be searched through
    judged: int = 0  # how many of a reader's verdicts the estimate rests on
    sample: list[Hit] = field(default_factory=list)  # places for a reader to judge

    @property
    def matches(self) -> int:
        return self.total.matches

    @property
    def estimate(self) -> int:
        return self.total.estimate

    @property
    def low(self) -> int:
        return self.total.low

    @property
    def high(self) -> int:
        return self.total.high

    @property
    def buckets(self) -> dict[str, int]:
        """The matches of each key that has any."""
        return {key: own.matches for key, own in self.estimates.items() if own.matches}
