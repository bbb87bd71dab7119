"""Keeps a server's plain documents of the articles in step with the pages. See docs/plain-queries.md.

An article is hidden before its pages change, and shown again afterwards, so a kill leaves none that is stale.
"""

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import NamedTuple

from indexer.base.arrays import chunks
from indexer.base.parallel import in_parallel
from indexer.collection.articles import describe_article, pages_of
from indexer.collection.collection import Snapshot
from indexer.entries.model import PageEntries, PageRecord
from indexer.entries.payload.words import Words
from indexer.entries.spellings.postings import Posting, occurrences_of, postings_of
from indexer.entries.spellings.typed import TypedModel
from indexer.formats.facets import date_of, day_range
from indexer.formats.text import plain_text
from indexer.language.folding import with_final_forms
from indexer.store.protocol import Json, Record
from indexer.text.page_text import text_in

_GAP = "_0_"  # a word with no match, which the server counts and drops
_AT_ONCE = 200  # articles
_MOST_COLUMNS = 100


class _Part(NamedTuple):
    """What one page holds of an article."""

    text: str = ""
    spotted: str = ""


def write_pages(snapshot: Snapshot, batch: Sequence[PageEntries], replaced: Iterable[PageRecord] = ()) -> None:
    articles = {article for page in (*(own.page for own in batch), *replaced) for article in page.articles}
    with republishing(snapshot, articles, batch):
        snapshot.generation.write_pages(batch)


@contextmanager
def republishing(snapshot: Snapshot, articles: Iterable[str], at_hand: Sequence[PageEntries] = ()) -> Iterator[None]:
    """For a change to these articles. The pages whose entries are `at_hand` need not be read again."""
    names, texts = sorted(articles), snapshot.generation.texts()
    if texts and names:
        texts.hide(names)
    yield
    publish(snapshot, names, at_hand)


def publish_hidden(snapshot: Snapshot) -> None:
    """Finish what a killed writer left, and let the alias show this generation."""
    if texts := snapshot.generation.texts():
        publish(snapshot, texts.hidden())
        texts.show()


def publish(snapshot: Snapshot, articles: Iterable[str], at_hand: Sequence[PageEntries] = ()) -> None:
    texts, known = snapshot.generation.texts(), {own.page.revision: own for own in at_hand}
    if not texts:
        return
    for names in chunks(articles, _AT_ONCE):
        texts.hide(names)  # again, so that a writer who saw the earlier pages cannot win
        stored, pages = texts.read(names), pages_of(snapshot, names)
        parts = {(name, revision): part for name in stored for revision, part in _stored_parts(stored[name])}
        unread = {p.revision: p for name in pages for p in pages[name] if (name, p.revision) not in parts}
        for found in in_parallel(lambda page: _parts_on(snapshot, page, known.get(page.revision)), unread.values()):
            parts |= found
        documents = {name: _document(snapshot, name, pages[name], parts) if name in pages else None for name in names}
        texts.write(documents, stored)


def _stored_parts(stored: Record) -> Iterator[tuple[str, _Part]]:
    """A form feed parts the pages, so a long article is not read again for each of its pages."""
    pieces = map(_Part, *(stored.value.get(field, "").split("\f") for field in _Part._fields))
    return zip(stored.value.get("revisions", []), pieces, strict=False)


def _parts_on(snapshot: Snapshot, page: PageRecord, known: PageEntries | None) -> dict[tuple[str, str], _Part]:
    if known:
        postings = known.postings
    else:
        postings = postings_of(Words(snapshot.payloads(page)), TypedModel.of(snapshot.models), page.structure)
    blocks = text_in(snapshot, page, read=known.text if known else None).blocks
    return {
        (article, page.revision): _Part(
            plain_text([b for b in blocks if b.article == article or page.articles == [article]]).replace("\f", " "),
            _spotted(posting for posting in postings if posting.article == article),
        )
        for article in page.articles
    }


def _spotted(postings: Iterable[Posting]) -> str:
    """The spellings that match at one word have bars between them."""
    places = defaultdict[int, dict[str, None]](dict)
    for posting in sorted(postings, key=lambda posting: -posting.best):
        for found in occurrences_of(posting.term, posting.occurrences) if posting.matches else ():
            if found.odds >= 0:
                places[found.first.ordinal][with_final_forms(posting.term)] = None
    words = range(min(places, default=0), max(places, default=-1) + 1)
    return re.sub(rf"( {_GAP}){{20,}}", f" {_GAP}" * 20, " ".join("|".join(places[n]) or _GAP for n in words))


def _document(
    snapshot: Snapshot, name: str, pages: Sequence[PageRecord], parts: Mapping[tuple[str, str], _Part]
) -> Json:
    article, own = describe_article(snapshot.collection, name, pages), [parts[name, page.revision] for page in pages]
    columns = defaultdict[str, dict[str, None]](dict)
    for column, value in (cell for page in pages for cell in page.metadata.items()):
        columns[column.replace(".", "_")[:200]][value] = None  # the server takes a dot for a level
    return {
        "collection": snapshot.collection.name,
        "article": name,
        "pages": article.pages,
        "title": article.title,
        "publication": article.publication or None,
        "date": date_of(day_range(article.date)[0]).isoformat() if article.date else None,
        "text": "\f".join(part.text for part in own),
        "spotted": "\f".join(part.spotted for part in own),
        "metadata": {column: list(columns[column]) for column in list(columns)[:_MOST_COLUMNS]},
        "revisions": [page.revision for page in pages],
    }
