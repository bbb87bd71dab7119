"""A few words of the page's text round each hit. They are fetched only for hits that are shown."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import lru_cache

import numpy as np

from indexer.base.arrays import Array
from indexer.base.geometry import areas, shared_areas
from indexer.collection.collection import StoredCollection
from indexer.entries.line_order import next_lines
from indexer.entries.model import PageRecord
from indexer.formats.page import OcrWord
from indexer.language.folding import LINE_END_HYPHENS
from indexer.layout.page_layout import PageLayout
from indexer.text.page_text import read_page_text
from search_app.retrieval.query.model import Hit

CONTEXT_WORDS = 5
_FEWEST_WORDS = 1  # on either side of a hit, below which a further line is read
_LEAST_SHARE = 0.4  # of the smaller of a hit's box and a word's
_LONGEST_HIT = 30  # words


@dataclass(frozen=True)
class Snippet:
    """Plain text in reading order. It must be escaped before it goes into a page."""

    before: str
    match: str
    after: str

    def __str__(self) -> str:
        return " ".join(filter(None, (self.before, self.match, self.after)))


@dataclass(frozen=True)
class _Page:
    revision: str  # a digest of all that the page was made from, so it alone is the key
    record: PageRecord = field(compare=False)
    collection: StoredCollection = field(compare=False)


def snippets(collection: StoredCollection, hits: Sequence[Hit], context: int = CONTEXT_WORDS) -> list[Snippet | None]:
    """One for each hit, or None where no such word lies under it."""
    if not hits:
        return []
    found: list[Snippet | None] = [None] * len(hits)
    places = defaultdict(list)
    for place, hit in enumerate(hits):
        places[hit.page].append(place)
    for page in collection.snapshot().pages_by_id(places).values():
        if "transcript" in page.inputs and _is_corrected(collection.layout(page)):
            for place in places[page.id]:
                found[place] = _from_lines(collection, page, hits[place], context)
        elif page.inputs.keys() & {"words", "transcript"}:
            for words, boxes in _texts_of(_Page(page.revision, page, collection)):
                for place in places[page.id]:
                    found[place] = found[place] or _snippet(words, boxes, hits[place], context)
    return found


def quotations(collection: StoredCollection, hits: Sequence[Hit], context: int = CONTEXT_WORDS) -> list[Snippet | None]:
    """Where there is no snippet, the network reads the hit's lines, which takes longer."""
    found = snippets(collection, hits, context)
    unquoted = [place for place, snippet in enumerate(found) if not snippet]
    pages = collection.snapshot().pages_by_id({hits[place].page for place in unquoted})
    for place in unquoted:
        if page := pages.get(hits[place].page):
            found[place] = _from_lines(collection, page, hits[place], context)
    return found


def with_snippets(collection: StoredCollection, hits: Sequence[Hit]) -> list[Hit]:
    around = snippets(collection, hits)
    return [replace(hit, snippet=str(snippet or "")) for hit, snippet in zip(hits, around, strict=True)]


def _is_corrected(layout: PageLayout) -> bool:
    """Such a page has its text from several sources, line by line."""
    return bool(layout.markup.transcript and layout.markup.transcript.corrections)


def _from_lines(collection: StoredCollection, page: PageRecord, hit: Hit, context: int) -> Snippet | None:
    """From the hit's lines, and from the one before or after them if the hit stands at that end."""
    layout = collection.layout(page)
    own = [line for line in dict.fromkeys(map(layout.line_through, hit.boxes or (hit.box,))) if line is not None]
    if not own:
        return None

    def quoted(numbers: list[int]) -> Snippet | None:
        lines = {line.number: line.words for line in read_page_text(collection, page, numbers).lines}
        words = [
            OcrWord(word.box, word.text, word is lines[number][-1] and number != numbers[-1] and _is_divided(word.text))
            for number in numbers
            for word in lines.get(number, [])
        ]
        return _snippet(*_spaced(words), hit, context) if words else None

    if not (snippet := quoted(own)):
        return None
    following = next_lines(page, layout.lines_below)
    before = [following.index(own[0])] if len(snippet.before.split()) < _FEWEST_WORDS and own[0] in following else []
    after = [following[own[-1]]] if len(snippet.after.split()) < _FEWEST_WORDS and following[own[-1]] >= 0 else []
    return quoted([*dict.fromkeys([*before, *own, *after])]) if before or after else snippet


def _is_divided(text: str) -> bool:
    return text[-1:] in LINE_END_HYPHENS and text[-2:-1].isalpha()


@lru_cache(maxsize=256)  # a long answer touches more pages than the collection keeps layouts of
def _texts_of(page: _Page) -> list[tuple[list[str], Array]]:
    """The transcript comes first, and the OCR serves where it has nothing."""
    markup = page.collection.layout(page.record).markup
    return [_spaced(words) for words in (markup.transcript and markup.transcript.words, markup.words) if words]


def _spaced(words: Sequence[OcrWord]) -> tuple[list[str], Array]:
    """Each word ends in a space, unless it runs on into the next."""
    texts = [word.text.rstrip(LINE_END_HYPHENS) if word.continues else f"{word.text} " for word in words]
    return texts, np.array([word.box for word in words]).reshape(-1, 4)


def _snippet(words: list[str], boxes: Array, hit: Hit, context: int) -> Snippet | None:
    covered: list[int] = []
    for box in hit.boxes or (hit.box,):
        shares = shared_areas(box, boxes) / np.minimum(areas(boxes), areas(np.array(box)))
        under = np.flatnonzero(shares >= _LEAST_SHARE).tolist()
        if under:  # loose OCR boxes reach into the lines above and below, so keep to the run round the best
            first = last = under[int(shared_areas(box, boxes[under]).argmax())]
            while first - 1 in under:
                first -= 1
            while last + 1 in under:
                last += 1
            covered += [first, last]
    if not covered:
        return None
    if np.ptp(covered) < _LONGEST_HIT:
        start, end = min(covered), max(covered) + 1
    else:
        start, end = covered[0], covered[1] + 1
    # A word that is hyphenated across lines is shown whole.
    if start > 0 and not words[start - 1].endswith(" "):
        start -= 1
    if not words[end - 1].endswith(" "):
        end += 1
    parts = words[max(0, start - context) : start], words[start:end], words[end : end + context]
    return Snippet(*("".join(part).strip() for part in parts))
