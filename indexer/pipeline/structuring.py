"""Gives a page that has been read its blocks and articles, and the articles their headlines."""

import io
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import cast

import numpy as np
from PIL import Image

from indexer.base.arrays import Array
from indexer.base.geometry import Box, clip_box, union
from indexer.entries.describing import article_at, script_to_read
from indexer.entries.model import PageRecord
from indexer.entries.payload.cutting import runs_backwards
from indexer.features.collection_models import CollectionModels, LineFeatures
from indexer.features.decoding.written_line import read_line
from indexer.features.reading.letters import FIRST_LETTER, HYPHEN, PUNCTUATION, best_path, doubtful_pattern, legibility
from indexer.formats.page import HEADING, MARGIN, Block, OcrWord
from indexer.language.folding import LINE_END_HYPHENS
from indexer.layout.page_layout import PageLayout
from indexer.layout.strips import Line
from indexer.layout.structure.finding import Found, find_blocks
from indexer.layout.structure.pieces import Reading
from indexer.layout.structure.supplied import in_supplied_blocks

LONGEST_TITLE = 200  # characters
_SHORTEST_TITLE = 3  # words. A shorter one may be only a rubric, and takes the next heading too


def with_blocks(
    page: PageRecord,
    layout: PageLayout,
    described: Sequence[LineFeatures],
    models: CollectionModels,
    view: bytes,
    corrected: Sequence[Block] = (),
) -> PageRecord:
    """The `corrected` blocks, which people have put into articles, come before all others."""
    lines, markup = layout.lines(), layout.markup
    if not lines:
        return page.with_blocks([])
    backwards = 2 * sum(len(own.frames) * runs_backwards(own.frames, models.alphabet) for own in described) > sum(
        len(own.frames) for own in described
    )
    readings = [_reading(own.frames, models.classes) for own in described]
    found = find_blocks(lines, readings, backwards, partial(_picture, view, page.width))
    supplied = corrected or [Block("", zone.article, zone.box) for zone in markup.zones or []] or markup.blocks
    middles = np.array([_middle(line, reading) for line, reading in zip(lines, readings, strict=True)])
    placed = in_supplied_blocks(found, supplied, middles) if supplied else [(block, None) for block in found]
    flows = list(dict.fromkeys(block.flow for block, _ in placed if block.flow))

    def article_of(block: Found, given: Block | None, box: Box) -> str:
        if corrected:
            return given.article if given else article_at(box, corrected, page)
        if markup.zones or page.metadata.get("article") or len(flows) < 2 or not block.flow:
            return given.article if given and given.article else article_at(box, markup.zones or [], page)
        return f"{page.id}/{flows.index(block.flow) + 1}"

    blocks = []
    for block, given in placed:
        box = _box_of(block, lines, readings, page)
        is_open = block.is_open and not (corrected or markup.zones or page.metadata.get("article"))
        blocks.append(Block(block.kind, article_of(block, given, box), box, block.lines, block.strays, is_open))
    return page.with_blocks(blocks)


def with_added_lines(page: PageRecord, layout: PageLayout) -> PageRecord:
    """A line that a transcript has added since the blocks were found goes beside the nearest of their lines."""
    blocks = [block._replace(lines=list(block.lines)) for block in page.structure]
    places = {number: block.lines for block in blocks for number in block.lines}
    for added in sorted({*range(len(layout))} - places.keys()) if places else ():
        middle, line = np.array(layout.middle_of(added)), layout.line(added)
        nearest = min(places, key=lambda number: float(np.hypot(*(layout.middle_of(number) - middle))))
        is_after = (middle - layout.middle_of(nearest)) @ line.down > 0
        own = places[added] = cast(list[int], places[nearest])
        own.insert(own.index(nearest) + bool(is_after), added)
    return page.with_blocks(blocks)


def _reading(frames: Array, classes: int) -> Reading:
    codes, places = best_path(frames)
    signs = places[codes >= FIRST_LETTER], places[codes == PUNCTUATION], places[codes == HYPHEN]
    return Reading(*signs, legibility(doubtful_pattern(frames, classes)))


def _picture(view: bytes, page_width: int, most: float) -> tuple[Array, float]:
    image = Image.open(io.BytesIO(view))
    width = page_width / max(1, most)
    image.draft("L", (round(width), round(width * image.height / image.width)))  # a JPEG is decoded at that size
    gray = image.convert("L").reduce(max(1, int(image.width / width)))
    return np.asarray(gray), page_width / gray.width


def _middle(line: Line, reading: Reading) -> Array:
    return np.asarray(line.path[int(np.median(reading.letters)) if len(reading.letters) else line.frames // 2])


def _box_of(block: Found, lines: Sequence[Line], readings: Sequence[Reading], page: PageRecord) -> Box:
    def written(number: int) -> Box:
        line, signs = lines[number], np.concatenate(readings[number][:3])
        return line.outline(max(0, signs.min() - 2), signs.max() + 3) if len(signs) else line.outline(0, line.frames)

    box = union(map(written, [number for number in block.lines if number not in block.strays] or block.lines))
    return clip_box(box, page.width, page.height) or box


def with_titles(page: PageRecord, layout: PageLayout, models: CollectionModels) -> PageRecord:
    """An article that Wordspot has found has its headline as its title."""
    firsts = {block.article: block for block in reversed(page.structure) if block.kind != MARGIN}
    found = {article: block for article, block in firsts.items() if block.kind == HEADING and page.names(article)}
    return replace(page, titles={article: _title(block, page, layout, models) for article, block in found.items()})


def _title(heading: Block, page: PageRecord, layout: PageLayout, models: CollectionModels) -> str:
    numbers = heading.written_lines
    sizes = [float(np.hypot(*layout.line(number).down)) for number in numbers]
    title = ""
    for number, size in zip(numbers, sizes, strict=True):
        if size < 0.8 * max(sizes) and len(title.split()) >= _SHORTEST_TITLE:
            break
        is_divided = title[-2:-1].isalpha() and title[-1] in LINE_END_HYPHENS
        title = (title[:-1] if is_divided else f"{title} ") + _text_of(number, heading.box, page, layout, models)
    return title.strip()[:LONGEST_TITLE]


def _text_of(number: int, box: Box, page: PageRecord, layout: PageLayout, models: CollectionModels) -> str:
    def on_line(word: OcrWord) -> bool:
        return box[1] < word.box[3] and word.box[1] < box[3] and layout.line_through(word.box) == number

    markup, script = layout.markup, script_to_read(page, models)
    for given in (markup.transcript.words if markup.transcript else [], markup.words or []):
        if words := [word.text for word in given if on_line(word)]:
            return " ".join(words)
    read = read_line(layout.line(number).strip, models.network_for(script), script, models.word_list)
    return " ".join(word.text for word in read)
