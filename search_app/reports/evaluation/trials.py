"""A trial is a query with the places that it should find. A truth makes trials and marks their hits."""

import random
import unicodedata
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple, Protocol

from indexer.base.geometry import Box
from indexer.formats.tables import read_boxed_rows
from search_app.retrieval.query.model import Hit, Query


class TrueText(NamedTuple):
    page: str
    box: Box
    text: str


class Mark(NamedTuple):
    score: float
    is_right: bool


@dataclass(frozen=True)
class Trial:
    query: Query
    wanted: Sequence[TrueText]


class Truth(Protocol):
    words: list[TrueText]

    def typed_trials(self, count: int) -> Iterator[Trial]: ...

    def mark(self, trial: Trial, hits: Sequence[Hit]) -> list[Mark]:
        """For each hit that counts, in order."""


def type_of(text: str) -> str:
    """The protocol's own folding, which must not drift with the product's."""
    plain = unicodedata.normalize("NFKD", text.replace("ꝛ", "r")).casefold()
    return "".join(c for c in plain if unicodedata.category(c) in ("Ll", "Lo", "Lu", "Nd") or _is_vowel_sign(c))


def as_typed(text: str) -> str:
    """In small, modern letters, as a reader would type it."""
    modern = unicodedata.normalize("NFKC", text.replace("\u0364", "\u0308").replace("ꝛ", "r"))
    return "".join(c for c in modern.lower() if c.isalnum() or _is_vowel_sign(c))


def _is_vowel_sign(character: str) -> bool:
    return "\u0900" <= character <= "\u0dff" and unicodedata.category(character) in ("Mn", "Mc")


def sampled(types: Iterable[str], count: int, seed: int) -> list[str]:
    listed = list(types)
    return random.Random(seed).sample(listed, min(count, len(listed)))


def read_true_texts(table: Path) -> list[TrueText]:
    """Empty if there is no such table."""
    rows = read_boxed_rows(table) if table.exists() else []
    return [TrueText(page, box, cells.get("text", "")) for page, box, cells in rows]
