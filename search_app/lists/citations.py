"""A page, an article or a clipping as a source to cite."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from indexer.base.errors import UsageError
from indexer.base.geometry import Box, clip_box, union
from indexer.collection.about import read_about
from indexer.collection.articles import describe_article, read_article
from indexer.collection.collection import StoredCollection
from indexer.entries.describing import article_at
from indexer.entries.model import PageRecord
from search_app.reports.quotations import quotations
from search_app.reports.spreadsheets import one_line
from search_app.retrieval.query.model import Hit

# The columns of the metadata that may hold them, without spaces or punctuation.
_SHELFMARKS = ("shelfmark", "shelf", "callnumber", "signature", "signatur", "cote", "classmark", "reference", "מספרמדף")
_ADDRESSES = ("permalink", "url", "sourceurl", "link", "homepage", "source", "uri", "ark", "doi")


@dataclass(frozen=True, kw_only=True)
class CitedSource:
    """It holds all that its citation needs, and so outlives its page."""

    collection: str
    page: str
    box: Box | None = None  # of a clipping or a hit
    article: str = ""  # if the whole article is meant
    later_pages: Sequence[str] = ()  # on which it goes on
    title: str = ""
    shelfmark: str = ""
    source_address: str = ""  # where its holder shows it
    publication: str = ""
    date: str = ""
    wording: str = ""  # of the date
    archive: str = ""  # the collection's title
    rights: str = ""
    quotation: str = ""

    @property
    def kind(self) -> str:
        return "article" if self.article else "clipping" if self.box else "page"

    @property
    def leaves(self) -> str:
        """Its pages, as they are called within their folder or file."""
        return ", ".join(page.rpartition("/")[2] for page in (self.page, *self.later_pages))

    @property
    def place(self) -> tuple[object, ...]:
        return self.collection, self.page, self.box, self.article


def find_source(
    collection: StoredCollection, page_id: str = "", boxes: Sequence[Box] = (), article_id: str = ""
) -> CitedSource:
    about, quotation, box = read_about(collection), "", union(boxes) if boxes else None
    if article_id:
        article, box = read_article(collection, article_id), None
        page = collection.snapshot().page(article.pages[0])
    else:
        page = collection.snapshot().page(page_id)
        if box and not clip_box(box, page.width, page.height):
            raise UsageError("that clipping lies off its page; draw it again")
        zones = page.structure if page.has_found_articles else collection.layout(page).markup.zones or []
        within = article_at(box, zones, page) if box else page.id
        article = describe_article(collection, within, [page])
        if box:
            quotation = str(quotations(collection, [Hit(page.id, box, 1.0, tuple(boxes), within, "", "")])[0] or "")
    return CitedSource(
        collection=collection.name,
        page=page.id,
        later_pages=article.pages[1:] if article_id else [],
        shelfmark=_cell(page, _SHELFMARKS),
        source_address=_cell(page, _ADDRESSES),
        box=box,
        article=article_id,
        title=article.title,
        publication=article.publication if article.publication != article.title else "",
        date=article.date,
        wording=article.wording,
        archive=about.title or collection.name,
        rights=about.rights,
        quotation=quotation,
    )


def _cell(page: PageRecord, columns: Sequence[str]) -> str:
    cells = {re.sub(r"[\W_]", "", column): value for column, value in page.metadata.items()}
    found = (cells[column] for column in columns if column in cells)
    return next((cell for cell in found if columns != _ADDRESSES or re.match("https?://", cell)), "")


def as_ris(entries: Iterable[tuple[CitedSource, str, str]], today: str) -> bytes:
    """Each entry is a source, its address and a note."""
    lines = []
    for source, address, note in entries:
        fields = {
            "TY": "NEWS" if source.publication else "MANSCPT",
            "TI": source.title or f"{source.archive}, {source.page}",
            "T2": source.publication,
            "PY": source.date[:4],
            "DA": source.wording or source.date if "/" in source.date else source.date.replace("-", "/"),
            # Zotero takes a manuscript's SP for the number of its pages.
            "SP": source.leaves if source.publication else "",
            "AN": ", ".join(filter(None, (source.shelfmark, "" if source.publication else source.leaves))),
            "DB": source.archive,
            "AB": source.quotation,
            "N1": note,
            "UR": address,
            "L2": source.source_address,
            "Y2": today.replace("-", "/"),
        }
        lines += [*(f"{tag}  - {one_line(value)}" for tag, value in fields.items() if value), "ER  - ", ""]
    return "\r\n".join(lines).encode()
