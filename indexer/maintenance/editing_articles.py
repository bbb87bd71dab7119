"""Joins, splits and retitles articles. A page whose articles people have corrected keeps them ever after."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from itertools import count

from indexer.base.errors import UsageError
from indexer.collection.articles import ARTICLE, CORRECTED_TITLE, existing_pages, forget_articles
from indexer.collection.collection import StoredCollection
from indexer.collection.lease import Lease
from indexer.entries.model import CORRECTED_ARTICLES, PageRecord
from indexer.formats.page import MARGIN, Block
from indexer.maintenance.transcribing import write_revisions
from indexer.pipeline.revisions import Prepared, digest_of, revised
from indexer.pipeline.structuring import LONGEST_TITLE
from indexer.text.publishing import republishing

MOST_PAGES = 50  # of the articles that one correction changes


def join_articles(collection: StoredCollection, article: str, other: str) -> None:
    """The other's blocks become this article's, and on each page they come after its own."""
    if article == other:
        raise UsageError("an article cannot be joined to itself; choose another")

    def joined(page: PageRecord) -> list[Block]:
        blocks = page.structure
        moved = [block._replace(article=article) for block in blocks if _is_of(block, other)]
        last = max((number for number, block in enumerate(blocks) if _is_of(block, article)), default=None)
        if last is None:
            return [block._replace(article=article) if _is_of(block, other) else block for block in blocks]
        before, after = ([b for b in part if not _is_of(b, other)] for part in (blocks[: last + 1], blocks[last + 1 :]))
        return [*before, *moved, *after]

    _change(collection, [article, other], joined)


def split_article(collection: StoredCollection, article: str, page_id: str, line: int) -> str:
    """A new article begins at this line of the page's layout. Returns its id."""
    pages = existing_pages(collection, article)
    lines = [(page.id, number) for page in pages for b in page.structure if _is_of(b, article) for number in b.lines]
    if (page_id, line) not in lines[1:]:
        raise UsageError(f"that is no later line of article {article}; choose the line with which the next one begins")
    later, taken = set(lines[lines.index((page_id, line)) :]), collection.snapshot().page(page_id).articles
    # It takes no plain number, which links may still use for an article that was joined to another.
    free = (name for number in count(line) if (name := f"{page_id}/line{number}") not in taken)
    new = next(free)
    first = next(free) if article == page_id else article  # among several, a page's own id stands for its margins

    def parts(page: PageRecord, block: Block) -> list[Block]:
        moved = [number for number in block.lines if (page.id, number) in later]
        staying = [number for number in block.lines if number not in moved]
        own = {first if _is_of(block, article) else block.article: staying, new: moved}
        return [_part(collection, page, block, name, numbers) for name, numbers in own.items() if numbers]

    if first != article and (details := collection.records.value(ARTICLE, article)):
        collection.records.put(ARTICLE, first, details)
    _change(collection, [article], lambda page: [part for block in page.structure for part in parts(page, block)])
    return new


def retitle_article(collection: StoredCollection, article: str, title: str) -> None:
    title = " ".join(title.split())
    if len(title) > LONGEST_TITLE:
        raise UsageError(f"a title has at most {LONGEST_TITLE} characters; shorten it")
    if any(page.names(article) for page in existing_pages(collection, article)):  # so that its id stays its own
        _change(collection, [article], lambda page: page.structure)
    with republishing(collection.snapshot(), [article]):
        collection.records.update(ARTICLE, article, lambda old: old | {CORRECTED_TITLE: title})


def _is_of(block: Block, article: str) -> bool:
    return block.article == article and block.kind != MARGIN


def _part(collection: StoredCollection, page: PageRecord, block: Block, article: str, lines: list[int]) -> Block:
    if len(lines) == len(block.lines):
        return block._replace(article=article)
    strays = [number for number in block.strays if number in lines]
    box = collection.layout(page).outline([number for number in lines if number not in strays] or lines)
    return Block(block.kind, article, box, lines, strays)


def _change(collection: StoredCollection, articles: Sequence[str], change: Callable[[PageRecord], list[Block]]) -> None:
    with Lease(collection, "correct articles", alone=False) as lease:
        pages = {page.id: page for article in articles for page in existing_pages(collection, article)}.values()
        if len(pages) > MOST_PAGES:
            raise UsageError(f"these articles have over {MOST_PAGES} pages; give them anew with `index --articles`")
        if unparted := [page.id for page in pages if page.lines and not page.blocks]:
            raise UsageError(f"page {unparted[0]} is from an earlier release, and has no blocks; run `wordspot refit`")
        write_revisions(collection, ((page, _with_blocks(collection, page, change(page))) for page in pages), lease)
        forget_articles(collection.snapshot(), pages)


def _with_blocks(collection: StoredCollection, page: PageRecord, blocks: list[Block]) -> Prepared:
    changed = replace(page.with_blocks(blocks), inputs=page.inputs | {CORRECTED_ARTICLES: digest_of(blocks)})
    return Prepared(revised(changed), collection.layout(page), collection.view(page))
