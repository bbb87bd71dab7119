"""The words that the network reads on a line, with their boxes on the page."""

from collections.abc import Iterable

from indexer.base.geometry import clip_box
from indexer.entries.model import PageRecord
from indexer.features.decoding.written_line import WrittenWord
from indexer.formats.text import DOUBTFUL, TextWord
from indexer.layout.strips import Line

FEWEST_LETTERS = 5  # on a line with no sure word; specks and page edges are read as fewer


def placed_words(written: Iterable[WrittenWord], line: Line, page: PageRecord) -> list[TextWord]:
    words = []
    for start, end, text, confidence in written:
        box = line.box(start, end)
        words.append(TextWord(clip_box(box, page.width, page.height) or box, text, round(confidence, 2)))
    letters = [sum(map(str.isalnum, word.text)) for word in words]
    is_sure = any(word.confidence >= DOUBTFUL and count > 1 for word, count in zip(words, letters, strict=True))
    return words if is_sure or sum(letters) >= FEWEST_LETTERS else []
