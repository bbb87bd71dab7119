"""What is read on a page: on each line a correction, else the transcript, else the OCR, else the network's words."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping, Sequence
from itertools import groupby

import numpy as np

from indexer.base.geometry import areas, clip_box, shared_areas, union
from indexer.collection.collection import Snapshot, StoredCollection
from indexer.entries.describing import article_at
from indexer.entries.model import PageRecord
from indexer.entries.payload.words import Words
from indexer.formats.page import TEXT, OcrWord, PageTranscript
from indexer.formats.text import CORRECTION, NETWORK, OCR, TRANSCRIPT, PageText, TextBlock, TextLine, TextWord
from indexer.formats.trees import file_name
from indexer.language.editorial import is_doubtful
from indexer.language.folding import fold, is_right_to_left
from indexer.language.signs import in_reading_order
from indexer.layout.page_layout import PageLayout
from indexer.layout.reading_order import as_read
from indexer.text.network_text import read_by_network

_UNCONFIRMED = 0.3  # the confidence in an OCR word that is in no word list, and that the network reads otherwise
ByLine = Mapping[int, Sequence[TextWord]]


def read_page_text(collection: StoredCollection, page: PageRecord, only: Collection[int] | None = None) -> PageText:
    """Of all the lines, or only of some."""
    return text_in(collection.snapshot(), page, only)


def text_in(
    snapshot: Snapshot, page: PageRecord, only: Collection[int] | None = None, read: ByLine | None = None
) -> PageText:
    """`read` has what the network has read of the page already."""
    layout = snapshot.collection.layout(page)
    models, markup = snapshot.models, layout.markup
    numbers = range(len(layout)) if only is None else only
    candidates = Words(snapshot.payloads(page) if markup.words and only is None else [])  # few lines go without
    transcript = markup.transcript or PageTranscript()
    readings = {form for texts in candidates.texts for form in (texts.reading, texts.spotted)}

    def trust(word: OcrWord) -> float:
        folded = fold(word.text)
        return 1.0 if not folded or folded in readings or folded in models.word_list else _UNCONFIRMED

    sources: dict[str, ByLine] = {
        TRANSCRIPT: _by_line(layout, (TextWord(w.box, w.text, 1 - is_doubtful(w.text)) for w in transcript.words)),
        OCR: _by_line(layout, (TextWord(word.box, word.text, trust(word)) for word in markup.words or [])),
    }
    corrected = {layout.line_nearest(line.middle) for line in transcript.corrections if len(layout)}
    wanted, read = {n for n in numbers if n not in corrected and not sources[OCR].get(n)}, read or {}
    sources[NETWORK] = {n: read[n] for n in wanted & read.keys()} | read_by_network(
        snapshot, page, wanted - read.keys()
    )
    lines = [_line(page, layout, number, sources, number in corrected) for number in numbers]
    blocks = _in_blocks(page, layout, {line.number: line for line in lines if line})
    return PageText(page.id, page.width, page.height, blocks, _image_name(page))


def read_article_text(collection: StoredCollection, page: PageRecord, article: str) -> list[TextBlock]:
    """An article that is named as its page has all of that."""
    if article == page.id and (page.has_found_articles or page.articles == [page.id]):
        return read_page_text(collection, page).blocks
    own = [line for block in page.structure if block.article == article for line in block.lines]
    return [block for block in read_page_text(collection, page, own or None).blocks if block.article == article]


def _image_name(page: PageRecord) -> str:
    """A page of a PDF has no file of its own, and is named as its viewing copy is when it is downloaded."""
    leaf, name = page.id.rpartition("/")[2], file_name(page.source)
    return name if name.rpartition(".")[0] == leaf else f"{leaf}.jpg"


def _by_line(layout: PageLayout, words: Iterable[TextWord]) -> ByLine:
    lines = defaultdict(list)
    for word in words if len(layout) else ():
        line, (x0, y0, x1, y1) = layout.line_through(word.box), word.box
        lines[layout.line_nearest(((x0 + x1) // 2, (y0 + y1) // 2)) if line is None else line].append(word)
    return lines


def _line(
    page: PageRecord, layout: PageLayout, number: int, sources: Mapping[str, ByLine], is_corrected: bool
) -> TextLine | None:
    source = CORRECTION if is_corrected else next((name for name in sources if sources[name].get(number)), NETWORK)
    words = list(sources[TRANSCRIPT if is_corrected else source].get(number, []))
    if source == TRANSCRIPT:  # a transcript may cover only a part of the line
        others = sources[OCR].get(number) or sources[NETWORK].get(number, [])
        words += [word for word in others if not word.is_doubtful and not _lies_on(word, words)]
    if source == NETWORK and not words:
        return None
    orientation = layout.orientation_of(number)
    backwards = 2 * sum(is_right_to_left(word.text) for word in words) > sum(not w.text.isdigit() for w in words)
    words.sort(key=lambda word: sum(orientation.box(word.box)[::2]), reverse=backwards)
    words = in_reading_order(words, [word.text for word in words], backwards)
    if words:
        box = union(word.box for word in words)
    else:  # it was corrected to nothing
        empty = layout.line(number)
        box = empty.box(0, empty.frames)
    box = clip_box(box, page.width, page.height) or box
    return TextLine(number, box, words, source, backwards, orientation.quarter_turns, layout.baseline(number, box))


def _lies_on(word: TextWord, others: Sequence[TextWord]) -> bool:
    return bool(
        shared_areas(word.box, np.array([other.box for other in others])).sum() > 0.3 * areas(np.array(word.box))
    )


def _in_blocks(page: PageRecord, layout: PageLayout, lines: Mapping[int, TextLine]) -> list[TextBlock]:
    """A page of an earlier release has no blocks until it is refitted."""
    left = dict(lines)
    blocks = [
        TextBlock(block.kind, block.article, [left.pop(number) for number in block.lines if number in left])
        for block in page.structure
    ]
    zones = layout.markup.zones or []
    for article, own in groupby(
        _in_reading_order(page, [*left.values()]), lambda line: article_at(line.box, zones, page)
    ):
        blocks.append(TextBlock(TEXT, article, list(own)))
    return [block for block in blocks if block.lines]


def _in_reading_order(page: PageRecord, lines: Sequence[TextLine]) -> list[TextLine]:
    """Notes that run another way come last."""
    body = [line for line in lines if line.quarter_turns == page.orientation.quarter_turns]
    notes = [line for line in lines if line.quarter_turns != page.orientation.quarter_turns]
    if not body:
        return notes
    backwards = 2 * sum(line.right_to_left for line in body) > len(body)
    return [*(body[i] for i in as_read(np.array([page.orientation.box(line.box) for line in body]), backwards)), *notes]
