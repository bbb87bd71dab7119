"""From a page's layout to the documents that the store indexes."""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from typing import TypeVar

import numpy as np

from indexer.arrays import Array
from indexer.article_terms import article_terms
from indexer.features.fitted import Fitted
from indexer.features.hog import HOG, hog_document
from indexer.features.reading import encode, letter_chances, plain_likelihood, plain_reading
from indexer.features.vectors import to_bytes
from indexer.formats.page import Zone
from indexer.geometry import Box, clip_box, shared_areas
from indexer.layout.page_layout import PageLayout
from indexer.lexicon import language_script
from indexer.payload import MARGIN, Texts, Word, lettered
from indexer.store.protocol import WORDS, Document, PageDocuments, PageRecord
from indexer.text import fold, script_of
from indexer.words import WordCutter

BATCH_DOCUMENTS = 6000
BATCH_PAGES = 32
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


def describe_page(page: PageRecord, layout: PageLayout, fitted: Fitted, layers: Sequence[str]) -> PageDocuments:
    lines, script = layout.lines(), language_script(page.language)
    described = [fitted.describe(line.strip, script) for line in lines]
    words = WordCutter(layout, lines, described, fitted.alphabet).words()
    for word in words:
        word.box = clip_box(word.box, page.width, page.height) or word.box
    zones, loose_article = layout.markup.zones or [], page.metadata.get("article") or page.id
    articles = [_article_at(word.box, zones) or loose_article for word in words]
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
    scripts = Counter(script_of(plain_reading(line.frames, fitted.alphabet)) for line in described)
    page = replace(
        page,
        lines=len(lines),
        words=round(sum(word.wholeness for word in words if not word.second)),
        documents=len(words),
        articles=sorted({*articles, *(zone.article for zone in zones)} or {loose_article}),
        script=script or max(scripts, key=lambda name: scripts[name] * bool(name), default=""),
    )
    return PageDocuments(page, documents, article_terms([entry.payload for entry in documents[WORDS]], fitted))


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


def _article_at(box: Box, zones: list[Zone]) -> str:
    if not zones:
        return ""
    shared = shared_areas(box, np.array([zone.box for zone in zones]))
    return zones[int(shared.argmax())].article if shared.any() else ""
