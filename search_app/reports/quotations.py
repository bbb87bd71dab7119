"""Quotes the page's text round each hit: a transcript or OCR where there is one, or else the network's reading."""

from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from threading import Lock
from typing import NamedTuple

from cachetools import LRUCache, cached

from indexer.base.geometry import Box
from indexer.collection.collection import Snapshot, StoredCollection
from indexer.entries.line_order import next_lines
from indexer.entries.model import PageRecord
from indexer.formats.page import OcrWord
from indexer.formats.text import TextWord
from indexer.language.folding import LINE_END_HYPHENS
from indexer.text.page_text import text_in
from search_app.reports.snippets import Passage, Snippet
from search_app.retrieval.query.model import Hit

Boxes = tuple[Box, ...]  # of one hit


class Context(NamedTuple):
    """How many words are quoted on each side of a hit."""

    most: int
    fewest: int  # with fewer on the hit's own line, the network reads a further one


USUAL = Context(5, 1)
_kept: LRUCache[tuple[str, str, Context, Boxes], Snippet | None] = LRUCache(50_000)  # those that were made from lines
_keeping = Lock()


def quotations(
    collection: StoredCollection, hits: Sequence[Hit], context: Context = USUAL, is_quick: bool = False
) -> list[Snippet | None]:
    """None stands where no word lies under a hit. If it `is_quick`, so it does where the network has yet to read."""
    if not hits:
        return []
    snapshot, places = collection.snapshot(), defaultdict[str, set[Boxes]](set)
    for hit in hits:
        places[hit.page].add(hit.boxes or (hit.box,))
    pages = snapshot.pages_by_id(places).values()
    found = {page.id: _on_page(snapshot, page, places[page.id], context, is_quick) for page in pages}
    return [found.get(hit.page, {}).get(hit.boxes or (hit.box,)) for hit in hits]


def _on_page(
    snapshot: Snapshot, page: PageRecord, places: set[Boxes], context: Context, is_quick: bool
) -> dict[Boxes, Snippet | None]:
    found: dict[Boxes, Snippet | None] = {}
    is_corrected = "transcript" in page.inputs and _has_corrections(snapshot, page)
    if page.inputs.keys() & {"words", "transcript"} and not is_corrected:
        for passage in _given_texts(snapshot, page):
            found |= {boxes: own for boxes in places - found.keys() if (own := passage.around(boxes, context.most))}
    keys = {boxes: (snapshot.manifest.fitted, page.revision, context, boxes) for boxes in places - found.keys()}
    with _keeping:
        found |= {boxes: _kept[key] for boxes, key in keys.items() if key in _kept}
    if (unread := places - found.keys()) and (is_corrected or not is_quick):
        found |= _from_lines(snapshot, page, unread, context)
        with _keeping:
            _kept.update({keys[boxes]: found[boxes] for boxes in unread})
    return found


@cached(LRUCache(256), lambda snapshot, page: page.revision, Lock())
def _has_corrections(snapshot: Snapshot, page: PageRecord) -> bool:
    """Such a page has its text from several sources, line by line."""
    transcript = snapshot.collection.layout(page).markup.transcript
    return bool(transcript and transcript.corrections)


@cached(LRUCache(256), lambda snapshot, page: page.revision, Lock())  # a long answer outlasts the cache of layouts
def _given_texts(snapshot: Snapshot, page: PageRecord) -> list[Passage]:
    """The transcript comes first, and the OCR serves where it has nothing."""
    markup = snapshot.collection.layout(page).markup
    return [Passage(words) for words in (markup.transcript and markup.transcript.words, markup.words) if words]


def _from_lines(
    snapshot: Snapshot, page: PageRecord, places: Collection[Boxes], context: Context
) -> dict[Boxes, Snippet | None]:
    """Quote each hit's lines, and also the one before or after them if the hit stands near that end."""
    layout, lines = snapshot.collection.layout(page), dict[int, Sequence[TextWord]]()
    following = next_lines(page, layout.lines_below)

    def quote(runs: Mapping[Boxes, list[int]]) -> dict[Boxes, Snippet | None]:
        if unread := sorted({number for run in runs.values() for number in run} - lines.keys()):
            lines.update({line.number: line.words for line in text_in(snapshot, page, unread).lines})
        return {boxes: _joined(lines, run).around(boxes, context.most) for boxes, run in runs.items()}

    def widened(run: list[int], snippet: Snippet) -> list[int]:
        lacks_before, lacks_after = (len(side.split()) < context.fewest for side in (snippet.before, snippet.after))
        before = [following.index(run[0])] if lacks_before and run[0] in following else []
        after = [following[run[-1]]] if lacks_after and following[run[-1]] >= 0 else []
        return [*dict.fromkeys([*before, *run, *after])]

    own = {boxes: [n for n in dict.fromkeys(map(layout.line_through, boxes)) if n is not None] for boxes in places}
    found = quote(own)
    wider = {boxes: widened(own[boxes], snippet) for boxes, snippet in found.items() if snippet}
    return found | quote({boxes: run for boxes, run in wider.items() if run != own[boxes]})


def _joined(lines: Mapping[int, Sequence[TextWord]], run: Sequence[int]) -> Passage:
    return Passage(
        [
            OcrWord(word.box, word.text, word is lines[number][-1] and number != run[-1] and _is_divided(word.text))
            for number in run
            for word in lines.get(number, [])
        ]
    )


def _is_divided(text: str) -> bool:
    return text[-1:] in LINE_END_HYPHENS and text[-2:-1].isalpha()
