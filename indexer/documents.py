"""From a page's layout to the documents that the store indexes."""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from typing import TypeVar

import numpy as np

from indexer.arrays import Array
from indexer.article_terms import article_terms
from indexer.collection import Collection
from indexer.features.fitted import Described, Fitted
from indexer.features.hog import HOG, hog_document
from indexer.features.letters import LETTERS, letter_documents
from indexer.features.patches import FRAGMENTS, PATCHES, patch_documents
from indexer.features.reading import (
    doubtful_pattern,
    encode,
    legibility,
    letter_chances,
    plain_likelihood,
    plain_reading,
)
from indexer.features.vectors import to_bytes
from indexer.fitting import spread_sample
from indexer.formats.page import Zone
from indexer.geometry import Box, clip_box, shared_areas
from indexer.layout.canvas import canvases
from indexer.layout.page_layout import PageLayout
from indexer.lexicon import language_script
from indexer.payload import MARGIN, Texts, Word, lettered
from indexer.store.protocol import WORDS, Document, PageDocuments, PageRecord
from indexer.text import fold, script_of
from indexer.words import WordCutter

BATCH_DOCUMENTS = 6000
BATCH_PAGES = 32
UNKNOWN_SCRIPT, LEAST_LEGIBILITY = "unknown", 0.4
Item = TypeVar("Item")


def in_batches(items: Iterable[Item], documents_of: Callable[[Item], PageDocuments | None]) -> Iterator[list[Item]]:
    """Groups that are large enough to write efficiently, and small enough to hold and to lose."""
    batch: list[Item] = []
    size = 0
    for item in items:
        batch.append(item)
        if documents := documents_of(item):
            size += sum(map(len, documents.layers.values()))
        if size >= BATCH_DOCUMENTS or len(batch) >= BATCH_PAGES:
            yield batch
            batch, size = [], 0
    if batch:
        yield batch


def describe_stored(collection: Collection, page: PageRecord, fitted: Fitted, layers: Sequence[str]) -> PageDocuments:
    layout = collection.layout(page)
    view = collection.view(page) if _patch_layers(layout, layers) else b""
    return describe_page(page, layout, fitted, layers, view)


def describe_page(
    page: PageRecord, layout: PageLayout, fitted: Fitted, layers: Sequence[str], view: bytes = b""
) -> PageDocuments:
    """Patches are taken from `view`, the viewing copy."""
    lines, script = layout.lines(), language_script(page.language)
    described = [fitted.describe(line.strip, script) for line in lines]
    words = WordCutter(layout, lines, described, fitted.alphabet).words()
    for word in words:
        word.box = clip_box(word.box, page.width, page.height) or word.box
    zones = layout.markup.zones or []
    articles = [article_at(word.box, zones, page) for word in words]
    vectors: Array = to_bytes(fitted.vectors([word.frames[MARGIN:-MARGIN] for word in words])) if words else np.zeros(0)
    documents = {
        WORDS: [
            _document(page, *entry, fitted) for entry in zip(range(len(words)), words, articles, vectors, strict=True)
        ]
    }
    if HOG in layers:
        documents[HOG] = [
            hog_document(lines, word, plain, fitted)
            for word, plain in zip(words, documents[WORDS], strict=True)
            if not word.second
        ]
    if LETTERS in layers:
        documents[LETTERS] = letter_documents(page, lines, described)
    if FRAGMENTS in layers:
        documents[FRAGMENTS] = []  # which clears what an earlier revision had there
    if patched := _patch_layers(layout, layers):
        documents |= patch_documents(page, canvases(view, page.width), fitted, patched)
    page = replace(
        page,
        lines=len(lines),
        words=round(sum(word.wholeness for word in words if not word.second)),
        documents=len(words),
        articles=sorted({*articles, *(zone.article for zone in zones)} or {_loose_article(page)}),
        script=script or _script_of(described, fitted),
        fragment=layout.is_fragment,
    )
    return PageDocuments(page, documents, article_terms([entry.payload for entry in documents[WORDS]], fitted))


def _patch_layers(layout: PageLayout, layers: Sequence[str]) -> list[str]:
    return [PATCHES] * (PATCHES in layers) + [FRAGMENTS] * layout.is_fragment


def _script_of(described: Sequence[Described], fitted: Fitted) -> str:
    """The network reads any script as one that it knows, but with little confidence."""
    scripts = Counter(script_of(plain_reading(line.frames, fitted.alphabet)) for line in described)
    if not (commonest := max(scripts, key=lambda name: scripts[name] * bool(name), default="")):
        return ""
    letters = np.vstack([doubtful_pattern(line.frames, fitted.classes) for line in spread_sample(described, 40)])
    return commonest if legibility(letters) >= LEAST_LEGIBILITY else UNKNOWN_SCRIPT


def _document(page: PageRecord, place: int, word: Word, article: str, vector: Array, fitted: Fitted) -> Document:
    frames = lettered(word.frames)
    chances, reading = letter_chances(frames, fitted.classes), plain_reading(frames, fitted.alphabet)
    spotted, best, second = fitted.lexicon.spot(chances)
    plain = plain_likelihood(chances, encode(reading, fitted.alphabet) or [])
    payload = word.pack(
        page.revision, place, Texts(page.id, article, reading, spotted, word.ocr), (best, second, plain)
    )
    terms = np.unique(word.terms)
    spellings = {reading, spotted, fold(word.ocr), *map(fold, word.ocr.split())} - {""}
    inverse_weight = 1 / max(float(fitted.term_weights[terms].sum()), 1e-3)
    return Document(vector, terms, inverse_weight, sorted(text[:100] for text in spellings), payload)


def article_at(box: Box, zones: list[Zone], page: PageRecord) -> str:
    if not zones:
        return _loose_article(page)
    shared = shared_areas(box, np.array([zone.box for zone in zones]))
    return zones[int(shared.argmax())].article if shared.any() else _loose_article(page)


def _loose_article(page: PageRecord) -> str:
    return page.metadata.get("article") or page.id
