"""What runs on from one page to the next: an article, a sentence, a divided word."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import chain, pairwise

from indexer.collection.collection import StoredCollection
from indexer.entries.line_order import opening_lines
from indexer.entries.model import PageRecord
from indexer.formats.page import HEADING, MARGIN, TEXT, Block
from indexer.pipeline.outcomes import Outcome
from indexer.store.listing import document_id


def linked(outcomes: Iterable[Outcome], collection: StoredCollection) -> Iterator[Outcome]:
    """The pages that are being read learn of their neighbours, which may be unchanged ones in the store."""
    for earlier, later in pairwise(chain(outcomes, [None])):
        if earlier and later and earlier.page and later.page and _follows(earlier.page, later.page):
            if later.read:
                later.read.page = _running_on(earlier.page, later.read.page)
            if earlier.read and (opening := opening_lines(later.page)):
                layout = later.read.layout if later.read else collection.layout(later.page)
                earlier.read.page = replace(earlier.read.page, next_page=later.page.id)
                earlier.read.layout = earlier.read.layout.with_next_line(layout.line(opening[0]))
        if earlier:
            yield earlier


def _follows(earlier: PageRecord, later: PageRecord) -> bool:
    """The pages of one document whose names differ only in their last number, by one at most."""
    a, b = (re.fullmatch(r"(.*?)(\d{1,9})(\D*)", page.id, re.DOTALL) for page in (earlier, later))
    return bool(a and b and a[1] == b[1] and 0 <= int(b[2]) - int(a[2]) <= 1) and document_id(earlier) == document_id(
        later
    )


def _running_on(earlier: PageRecord, later: PageRecord) -> PageRecord:
    """Text without a headline in the first column goes on from the foot of the earlier page's last."""
    open_blocks = [block for block in earlier.structure if block.is_open]
    blocks = [block for block in later.structure if block.kind != MARGIN]
    if not (earlier.has_found_articles and any(block.is_open for block in blocks)):
        return later
    firsts = {block.article: block for block in reversed(blocks)}
    headless = [block for block in blocks if firsts[block.article] is block and _begins_column(block, blocks[0], later)]
    # Below a rule across the page runs a second band, which usually has a serial.
    pairs = zip(headless, open_blocks if blocks[0].kind != HEADING else open_blocks[1:], strict=False)
    renamed = {block.article: before.article for block, before in pairs}
    return later.with_blocks(
        [b._replace(article=renamed.get(b.article, b.article)) if b.kind != MARGIN else b for b in later.structure]
    )


def _begins_column(block: Block, first: Block, page: PageRecord) -> bool:
    own, top = (page.orientation.box(each.box) for each in (block, first))
    return (
        block.kind == TEXT
        and len(block.lines) > 1
        and min(own[2], top[2]) - max(own[0], top[0]) > (own[2] - own[0]) / 2
    )
