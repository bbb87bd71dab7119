"""A page as a store takes it: its record, and the entries by which it is found."""

import json
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from indexer.base.arrays import Array
from indexer.base.geometry import Box
from indexer.base.orientation import Orientation
from indexer.entries.spellings.postings import Posting
from indexer.formats.page import ROW, Block
from indexer.formats.text import TextWord

WORDS = "words"  # the layer that every collection has
CORRECTED_ARTICLES = "articles"  # among the inputs of a page whose articles people have joined, split or retitled
NO_VECTOR, NO_VISTERMS = np.zeros(0, np.int8), np.zeros(0, np.uint16)
_ALWAYS_STORED = ("id", "revision", "sequence", "width", "height")


@dataclass
class PageRecord:
    id: str
    revision: str  # names this state of the page; its entries and files carry it too
    sequence: int  # rises with each batch indexed into the collection
    width: int
    height: int
    source: str = ""
    inputs: dict[str, str] = field(default_factory=dict)  # a digest of each thing it was made from
    metadata: dict[str, str] = field(default_factory=dict)
    facets: list[str] = field(default_factory=list)
    days: list[int] = field(default_factory=list)  # first and last day of its date, as YYYYMMDD
    articles: list[str] = field(default_factory=list)
    lines: int = 0
    words: int = 0  # an estimate: candidates overlap
    documents: int = 0  # its word candidates; the name is a stored key
    language: str = ""  # if it was given
    script: str = ""
    fragment: bool = False  # it has ink but no usable lines, and so has patches
    stamps: list[str] = field(default_factory=list)  # of its files, which need no reading while these stay the same
    unreadable: bool = False  # it has lines, but the network can make nothing of them
    orientations: list[int] = field(default_factory=list)  # of its lines, the main one first; empty if all are upright
    blocks: list[Any] = field(default_factory=list)  # each has the fields of a Block. Earlier releases found none
    titles: dict[str, str] = field(default_factory=dict)  # of the articles that were found to begin here
    next_page: str = ""  # on which its text goes on, if that was known when it was read

    @property
    def structure(self) -> list[Block]:
        """Its blocks, in reading order."""
        return [Block(kind, article, tuple(box), *rest) for kind, article, box, *rest in self.blocks]

    @property
    def rows(self) -> list[Box]:
        return [block.box for block in self.structure if block.kind == ROW]

    def with_blocks(self, blocks: Sequence[Block]) -> "PageRecord":
        """They are held as JSON gives them back, so that a stored record equals the one that was written."""
        return replace(self, blocks=json.loads(json.dumps(blocks)))

    def names(self, article: str) -> bool:
        """Whether Wordspot, or a corrector, made this article on this page."""
        return article.rpartition("/")[0] == self.id and (
            "zones" not in self.inputs or CORRECTED_ARTICLES in self.inputs
        )

    @property
    def has_found_articles(self) -> bool:
        is_given = ("zones" in self.inputs or "article" in self.metadata) and CORRECTED_ARTICLES not in self.inputs
        return not is_given and any(block[1] != self.id for block in self.blocks)

    @property
    def own_articles(self) -> list[str]:
        """In reading order. What a page with articles has in its margins is in none."""
        ordered = dict.fromkeys([*(block[1] for block in self.blocks), *self.articles])
        return [name for name in ordered if name in self.articles and not (name == self.id and self.has_found_articles)]

    @property
    def orientation(self) -> Orientation:
        return Orientation.of_code(self.orientations[0] if self.orientations else 0)

    def to_json(self) -> str:
        """Fields that have their default are left out."""
        defaults = vars(PageRecord(self.id, self.revision, self.sequence, self.width, self.height))
        changed = {name: value for name, value in vars(self).items() if value != defaults[name]}
        return json.dumps({name: defaults[name] for name in _ALWAYS_STORED} | changed)


@dataclass
class IndexEntry:
    vector: Array  # VECTOR_SIZE signed bytes, not all zero; or NO_VECTOR throughout a layer
    terms: Array  # distinct visterms
    inverse_weight: float  # 1 over the sum of the terms' weights
    texts: list[str]  # folded spellings
    payload: bytes


@dataclass
class PageEntries:
    page: PageRecord
    layers: dict[str, list[IndexEntry]]
    parts: dict[str, dict[str, int]] = field(default_factory=dict)  # by article, how often each term occurs
    postings: list[Posting] = field(default_factory=list)
    text: dict[int, list[TextWord]] = field(default_factory=dict)  # by line, as far as it was read with them
