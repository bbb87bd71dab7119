"""From a page's layout to the entries that the store indexes."""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import pairwise
from typing import TypeVar

import numpy as np

from indexer.base.geometry import Box, clip_box, shared_areas
from indexer.entries.article_terms import article_terms
from indexer.entries.hog import HOG
from indexer.entries.hog_layer import hog_entry
from indexer.entries.line_order import NO_LINE, closing_lines, next_lines, opening_lines
from indexer.entries.line_text import placed_words
from indexer.entries.model import CORRECTED_ARTICLES, WORDS, IndexEntry, PageEntries, PageRecord
from indexer.entries.patch_layer import FRAGMENTS, PATCHES, patch_entries
from indexer.entries.payload.cutting import WordCutter
from indexer.entries.payload.words import OPENS_TEXT, Texts, Word, Words
from indexer.entries.spellings.postings import postings_of
from indexer.entries.spellings.typed import TypedModel
from indexer.features.collection_models import CollectionModels, LineFeatures
from indexer.features.frames import MARGIN
from indexer.features.reading.letters import doubtful_pattern, legibility, plain_reading
from indexer.features.visual.vectors import to_bytes
from indexer.features.visual.visterms import distinct_terms
from indexer.formats.facets import HAS_TRANSCRIPT, POORLY_READ
from indexer.formats.page import Block, Zone
from indexer.language.editorial import spellings_of
from indexer.language.folding import script_of
from indexer.language.word_lists import language_script
from indexer.layout.canvas import canvases
from indexer.layout.judging import CLEAR
from indexer.layout.page_layout import PageLayout
from indexer.layout.strips import Line

BATCH_ENTRIES = 6000
BATCH_PAGES = 32
UNKNOWN_SCRIPT = "unknown"
MEASURED_LINES = 20  # of a page, for its legibility
HARDLY_LEGIBLE = 0.7  # of the least legibility. Above it, typed search still finds some words of a hard hand
Item = TypeVar("Item")


def in_batches(items: Iterable[Item], entries_of: Callable[[Item], PageEntries | None]) -> Iterator[list[Item]]:
    """Groups that are large enough to write efficiently, and small enough to hold and to lose."""
    batch: list[Item] = []
    size = 0
    for item in items:
        batch.append(item)
        entries = entries_of(item)
        if entries:
            size += sum(map(len, entries.layers.values())) or len(entries.postings)
        if size >= BATCH_ENTRIES or len(batch) >= BATCH_PAGES:
            yield batch
            batch, size = [], 0
    if batch:
        yield batch


def restore_page(
    page: PageRecord,
    payloads: Sequence[bytes],
    models: CollectionModels,
    layers: Sequence[str],
    files: Callable[[], tuple[PageLayout, bytes]],
) -> PageEntries:
    """Make a page's entries from the payloads of its words, which is far quicker than reading it.

    Other layers are described again, from the layout and viewing copy that `files` gives.
    """
    words, others = Words(payloads), {}
    if page.fragment or {HOG, PATCHES} & {*layers}:
        layout, view = files()
        others = describe_page(page, layout, models, layers, view).layers
    return with_terms(page, others | {WORDS: word_entries(payloads, words, models)}, words, models)


def with_terms(
    page: PageRecord, layers: dict[str, list[IndexEntry]], words: Words, models: CollectionModels
) -> PageEntries:
    parts = article_terms(words, models)
    if page.has_found_articles:
        parts.pop(page.id, None)  # the masthead is like every other
    return PageEntries(page, layers, parts, postings_of(words, TypedModel.of(models), page.structure))


def script_to_read(page: PageRecord, models: CollectionModels) -> str:
    """Empty where the main network is to read the page in any script that it knows."""
    return language_script(page.language) or (page.script if models.has_reader(page.script) else "")


def describe_lines(
    page: PageRecord, layout: PageLayout, models: CollectionModels, with_text: bool = False
) -> list[LineFeatures]:
    script = script_to_read(page, models)
    return [models.describe(line.strip, script, with_text) for line in layout.lines()]


def describe_page(
    page: PageRecord,
    layout: PageLayout,
    models: CollectionModels,
    layers: Sequence[str],
    view: bytes = b"",
    described: Sequence[LineFeatures] = (),
) -> PageEntries:
    """Patches are taken from `view`, the viewing copy. Lines that are `described` already are not read again."""
    lines, script = layout.lines(), script_to_read(page, models)
    described = described or describe_lines(page, layout, models)
    words = _cut_words(page, layout, lines, described, models)
    for word in words:
        word.box = clip_box(word.box, page.width, page.height) or word.box
    zones = layout.markup.zones or []
    by_line = {line: block.article for block in page.structure for line in block.lines}
    by_line = by_line if not zones or CORRECTED_ARTICLES in page.inputs else {}  # a line may cross from zone to zone
    zones = [] if CORRECTED_ARTICLES in page.inputs else zones
    articles = [by_line.get(word.position[0]) or article_at(word.box, zones or page.structure, page) for word in words]
    legible = page_legibility(described, models)
    payloads = _payloads(page, words, articles, models, briefly=legible >= CLEAR)
    packed = Words(payloads)
    entries = {WORDS: word_entries(payloads, packed, models)}
    if HOG in layers:
        entries[HOG] = [
            hog_entry(lines, word, plain, models)
            for word, plain in zip(words, entries[WORDS], strict=True)
            if not word.second
        ]
    if FRAGMENTS in layers:
        entries[FRAGMENTS] = []  # this clears the page's previous entries
    patched, orientations = patch_layers(layout, layers), layout.orientations
    if patched:
        entries |= patch_entries(page, canvases(view, page.width, orientations), models, patched)
    named = {*articles, *(zone.article for zone in zones), *by_line.values()}
    marks = {POORLY_READ: 0 < legible < models.calibration.fair_legibility, HAS_TRANSCRIPT: layout.markup.transcript}
    page = replace(
        page,
        facets=[*(entry for entry in page.facets if entry not in marks), *(mark for mark in marks if marks[mark])],
        lines=len(lines),
        words=round(sum(word.wholeness for word in words if not word.second)),
        documents=len(words),
        articles=sorted(named | {page.id} if page.has_found_articles else named or {_loose_article(page)}),
        script=script or _script_of(described, legible, models),
        fragment=layout.is_fragment,
        unreadable=bool(lines) and legible < HARDLY_LEGIBLE * models.calibration.least_legibility,
        orientations=orientations,
    )
    text = {n: placed_words(own.written, lines[n], page) for n, own in enumerate(described) if own.written is not None}
    return replace(with_terms(page, entries, packed, models), text=text)


def _cut_words(
    page: PageRecord,
    layout: PageLayout,
    lines: Sequence[Line],
    described: Sequence[LineFeatures],
    models: CollectionModels,
) -> list[Word]:
    cutter = WordCutter(layout, lines, described, models, next_lines(page, layout.lines_below))
    words, opening = cutter.words(), opening_lines(page)
    for word in words:
        word.starts_line = OPENS_TEXT if word.starts_line and word.position[0] in opening else word.starts_line
    closing = closing_lines(page)[-1:]
    last = [w for w in words if w.position[0] in closing and w.next_line < NO_LINE and not w.second]
    if any(map(cutter.is_divided, last)) and (strip := layout.next_strip) is not None:
        words += cutter.running_on(last, models.describe(strip, script_to_read(page, models)))
    return words


def patch_layers(layout: PageLayout, layers: Sequence[str]) -> list[str]:
    return [PATCHES] * (PATCHES in layers) + [FRAGMENTS] * layout.is_fragment


def _script_of(lines: Sequence[LineFeatures], legible: float, models: CollectionModels) -> str:
    """The network reads any script as one that it knows, but with little confidence."""
    scripts = Counter(script_of(plain_reading(line.frames, models.alphabet)) for line in lines)
    commonest = max(scripts, key=lambda name: scripts[name] * bool(name), default="")
    # A network for one script was chosen for these pages over all the others, which counts for something.
    least = models.calibration.least_legibility * (HARDLY_LEGIBLE if commonest == models.network.script else 1)
    return UNKNOWN_SCRIPT if commonest and legible < least else commonest


def page_legibility(lines: Sequence[LineFeatures], models: CollectionModels) -> float:
    """The network's mean confidence in the letters that it reads, or 0 if it reads none."""
    letters = [doubtful_pattern(line.frames, models.classes) for line in longest_lines(lines)]
    return legibility(np.vstack(letters)) if letters else 0.0


def longest_lines(lines: Sequence[LineFeatures]) -> list[LineFeatures]:
    """Short lines are often dirt."""
    return sorted(lines, key=lambda line: -len(line.frames))[:MEASURED_LINES]


def _payloads(
    page: PageRecord, words: Sequence[Word], articles: Sequence[str], models: CollectionModels, briefly: bool
) -> list[bytes]:
    read = models.lexicon.read_all([word.frames for word in words], models.alphabet) if words else []
    return [
        word.pack(page.revision, place, Texts(page.id, article, reading, spotted, word.ocr), rivals, briefly)
        for place, (word, article, (reading, spotted, rivals)) in enumerate(zip(words, articles, read, strict=True))
    ]


def word_entries(payloads: Sequence[bytes], words: Words, models: CollectionModels) -> list[IndexEntry]:
    """All that finds a word follows from its payload, so an export need hold no more."""
    if not words:
        return []
    cores = [words.frames_of(index)[MARGIN:-MARGIN] for index in range(len(words))]
    vectors = to_bytes(models.vectors(cores, stored=True))
    terms, starts, totals = distinct_terms(*words.terms, models.term_weights)
    rows = zip(vectors, pairwise(starts.tolist()), totals.tolist(), words.texts, payloads, strict=True)
    return [
        IndexEntry(vector, terms[start:end], 1 / max(total, 1e-3), _spellings(texts), payload)
        for vector, (start, end), total, texts, payload in rows
    ]


def _spellings(texts: Texts) -> list[str]:
    spellings = {texts.reading, texts.spotted, *spellings_of(texts.ocr)} - {""}
    return sorted(text[:100] for text in spellings)


def article_at(box: Box, zones: Sequence[Zone | Block], page: PageRecord) -> str:
    if not zones:
        return _loose_article(page)
    shared = shared_areas(box, np.array([zone.box for zone in zones]))
    return zones[int(shared.argmax())].article if shared.any() else _loose_article(page)


def _loose_article(page: PageRecord) -> str:
    return page.metadata.get("article") or page.id
