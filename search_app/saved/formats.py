"""Hits as JSON, as CSV and as an Atom feed."""

from collections.abc import Callable, Sequence
from xml.etree import ElementTree

from indexer.collection.collection import Collection
from indexer.store.protocol import Json
from search_app.reports.spreadsheets import one_line, spreadsheet_rows
from search_app.saved.hits import SavedHit, read_hits
from search_app.saved.model import SavedSearch

FEED_ENTRIES = 500
CSV_HEADER = "search owner number found score page x0 y0 x1 y1 region article title date publication reading text link"
Link = Callable[[SavedHit], str]  # the address at which a hit can be seen, if there is one


def no_link(hit: SavedHit) -> str:
    return ""


def hits_as_json(search: SavedSearch, hits: Sequence[SavedHit]) -> Json:
    return {"id": search.name, "owner": search.owner, "matches": len(hits), "hits": [vars(hit) for hit in hits]}


def csv_header() -> str:
    """Without the byte order mark, Excel would not take the file for UTF-8."""
    return "\ufeff" + spreadsheet_rows([CSV_HEADER.split()])


def csv_rows(search: SavedSearch, hits: Sequence[SavedHit], link: Link = no_link) -> str:
    return spreadsheet_rows(
        [
            search.name,
            search.owner,
            hit.number,
            hit.found,
            hit.score,
            hit.page,
            *hit.box,
            hit.region,
            hit.article,
            hit.title,
            hit.date,
            hit.publication,
            hit.reading,
            hit.text,
            link(hit),
        ]
        for hit in hits
    )


def atom_feed(collection: Collection, search: SavedSearch, link: Link = no_link, address: str = "") -> bytes:
    """The latest hits, newest first. An entry keeps its id, so a reader shows it once. `address` is the feed's own."""
    hits = read_hits(collection, search, after=search.hits - FEED_ENTRIES)
    feed = ElementTree.Element("feed", xmlns="http://www.w3.org/2005/Atom")
    updated = hits[-1].found if hits else search.created
    _fill(feed, id=f"urn:wordspot:{search.id}", title=search.name, subtitle=collection.name, updated=updated)
    _fill(ElementTree.SubElement(feed, "author"), name="Wordspot")
    if address:
        ElementTree.SubElement(feed, "link", rel="self", href=address)
    for hit in reversed(hits):
        entry = ElementTree.SubElement(feed, "entry")
        _fill(entry, id=f"urn:wordspot:{search.id}:{hit.number}", title=caption(hit), updated=hit.found)
        _fill(entry, content=f"{hit.region}, score {hit.score:.2f}")
        if link(hit):
            ElementTree.SubElement(entry, "link", href=link(hit))
    return ElementTree.tostring(feed, "utf-8", xml_declaration=True)


def caption(hit: SavedHit) -> str:
    """Each part is a bidi isolate, so that a Hebrew part does not reorder its neighbours."""
    parts = (hit.text or hit.reading, hit.title, hit.publication, hit.date, f"page {hit.page}")
    return " · ".join(part if part.isascii() else f"\u2068{part}\u2069" for part in map(one_line, parts) if part)


def _fill(parent: ElementTree.Element, **children: str) -> None:
    for name, text in children.items():
        ElementTree.SubElement(parent, name).text = one_line(text)
