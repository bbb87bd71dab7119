"""Moves a page's boxes, OCR, articles and transcript to their places on another scan."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from indexer.base.geometry import Box, clip_box
from indexer.entries.model import CORRECTED_ARTICLES, PageRecord
from indexer.formats.ocr.dialects import read_ocr
from indexer.formats.page import Block, Markup, OcrSource, OcrWord, PageTranscript, TranscribedLine
from indexer.layout.page_layout import PageLayout
from indexer.ocr.stored import MovedOcrSource, boxes_in_file, source_of
from indexer.pipeline.rescans.registration import Move, Size


def moved_markup(page: PageRecord, layout: PageLayout, move: Move | None, size: Size) -> Markup:
    """With no move, all stays where it is. What was computed goes if it is cropped away; a transcript stays whole."""
    markup, source = layout.markup, source_of(layout)
    transcript = markup.transcript and PageTranscript(markup.transcript.lines, markup.transcript.text)
    if not move:
        return replace(markup, ocr=source, transcript=transcript)
    zones = zip(markup.zones or [], _shown([zone.box for zone in markup.zones or []], move, size), strict=True)
    return Markup(
        boxes=markup.boxes and [box for box in _shown(markup.boxes, move, size) if box],
        words=markup.words and _moved_words(markup.words, move, size),
        zones=markup.zones and [replace(zone, box=box) for zone, box in zones if box],
        blocks=markup.blocks and _moved_blocks(markup.blocks, move),
        ocr=source and _moved_source(page, source, move, size),
        transcript=transcript and replace(transcript, lines=[_moved_line(line, move) for line in transcript.lines]),
    )


def corrected_blocks(page: PageRecord, move: Move | None) -> list[Block]:
    """Empty unless people have corrected the page's articles."""
    blocks = page.structure if CORRECTED_ARTICLES in page.inputs else []
    return _moved_blocks(blocks, move) if move and blocks else blocks


def _moved_blocks(blocks: Sequence[Block], move: Move) -> list[Block]:
    boxes = move.boxes([block.box for block in blocks])
    return [Block(block.kind, block.article, box) for block, box in zip(blocks, boxes, strict=True)]


def _shown(boxes: Sequence[Box | None], move: Move, size: Size) -> list[Box | None]:
    moved = iter(move.boxes([box for box in boxes if box]))
    return [box and clip_box(next(moved), *size) for box in boxes]


def _moved_words(words: Sequence[OcrWord], move: Move, size: Size) -> list[OcrWord]:
    boxes = _shown([word.box for word in words], move, size)
    rows = zip(words, boxes, [*boxes[1:], None], strict=True)
    return [OcrWord(box, word.text, word.continues and bool(following)) for word, box, following in rows if box]


def _moved_source(page: PageRecord, source: OcrSource, move: Move, size: Size) -> OcrSource:
    file = source.document and read_ocr(source.document, f"the OCR of page {page.id}")
    boxes = _shown(boxes_in_file(file.pages[0], page, source), move, size) if file else []
    noise = [box for box in _shown(source.noise, move, size) if box]
    return MovedOcrSource(source.document, source.scale, noise, source.merged_share, boxes)


def _moved_line(line: TranscribedLine, move: Move) -> TranscribedLine:
    baseline = move.points(np.array(line.baseline)).round(1).tolist() if line.baseline else None
    runs_rightwards = baseline and baseline[0][0] < baseline[-1][0]
    return TranscribedLine(line.text, move.boxes([line.box])[0], baseline if runs_rightwards else None)
