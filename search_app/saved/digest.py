"""An e-mail of new hits: the best as word images, and all of them as CSV."""

import io
from collections.abc import Sequence
from email.headerregistry import Address
from email.message import EmailMessage
from email.policy import SMTP
from email.utils import formatdate
from html import escape
from itertools import groupby

from PIL import Image

from indexer.base.geometry import clip_box, union
from indexer.base.orientation import Orientation
from indexer.collection.collection import Collection
from indexer.formats.viewing_copies import crop_view, open_view, upright
from search_app.reports.spreadsheets import one_line
from search_app.saved.formats import Link, caption, csv_header, csv_rows
from search_app.saved.hits import SavedHit
from search_app.saved.model import SavedSearch

_PICTURE = (480, 96)  # at most


def write_digest(
    collection: Collection, search: SavedSearch, hits: Sequence[SavedHit], sender: str, link: Link
) -> EmailMessage:
    best = sorted(hits, key=lambda hit: -hit.score)[: search.top]
    heading = f"{len(hits):,} new hit{'s' * (len(hits) > 1)} for {search.name}"
    note = f"Collection {collection.name}. "
    if len(best) < len(hits):
        note += f"These are the best {len(best)}. "
    note += "The attachment lists every new hit."
    message = EmailMessage(SMTP.clone(cte_type="7bit"))
    # The mail library would decode what looks like an encoded word, line breaks and all.
    message["Subject"] = one_line(heading).replace("=?", "= ?")
    message["From"] = Address("Wordspot", addr_spec=sender)
    message["To"] = search.email
    message["Date"] = formatdate(localtime=True)
    message["Auto-Submitted"] = "auto-generated"
    # The same hits get the same id, by which mail programs drop a digest that was sent twice.
    message["Message-ID"] = f"<{search.id}.{hits[0].number}-{hits[-1].number}@{sender.partition('@')[2]}>"
    lines = (f"{hit.score:.2f}  {caption(hit)}  {link(hit) or hit.region}" for hit in best)
    message.set_content("\n".join([heading, note, "", *lines]))
    message.make_alternative()
    message.attach(_illustrated(heading, note, best, _word_images(collection, best), link))
    table = (csv_header() + csv_rows(search, hits, link)).encode()
    message.add_attachment(table, "text", "csv", filename="hits.csv", params={"charset": "utf-8"})
    return message


def _illustrated(
    heading: str, note: str, hits: Sequence[SavedHit], pictures: dict[int, bytes], link: Link
) -> EmailMessage:
    rows = "".join(_row(hit, hit.number in pictures, link(hit)) for hit in hits)
    part = EmailMessage(SMTP.clone(cte_type="7bit"))
    part.set_content(
        f'<!doctype html><html lang="en"><body style="font-family:sans-serif"><h2>{escape(heading)}</h2>'
        f'<p>{escape(note)}</p><table cellpadding="6">{rows}</table></body></html>',
        "html",
    )
    for number, picture in pictures.items():
        part.add_related(picture, "image", "png", cid=f"<hit{number}@wordspot>", disposition="inline")
    return part


def _row(hit: SavedHit, is_pictured: bool, address: str) -> str:
    picture = f'<img src="cid:hit{hit.number}@wordspot" alt="{escape(hit.reading)}">' if is_pictured else ""
    text = f'<a href="{escape(address)}">{escape(caption(hit))}</a>' if address else escape(caption(hit))
    return f"<tr><td>{picture}</td><td>{text}</td><td>{hit.score:.2f}</td></tr>\n"


def _word_images(collection: Collection, hits: Sequence[SavedHit]) -> dict[int, bytes]:
    """PNGs by the hit's number. A hit whose page has since been removed gets none."""
    pages = collection.pages_by_id(collection.manifest(), {hit.page for hit in hits})
    kept = sorted((hit for hit in hits if hit.page in pages), key=lambda hit: hit.page)
    pictures: dict[int, bytes] = {}
    for page, on_page in groupby(kept, lambda hit: hit.page):
        view = open_view(collection.view(pages[page]))  # decoded once for all its hits
        pictures |= {
            hit.number: _word_image(view, hit, collection.orientation_at(pages[page], hit.box)) for hit in on_page
        }
    return pictures


def _word_image(view: Image.Image, hit: SavedHit, orientation: Orientation) -> bytes:
    x0, y0, x1, y1 = union(hit.boxes)
    margin = orientation.size(hit.box[2] - hit.box[0], hit.box[3] - hit.box[1])[1] // 5
    box = clip_box((x0 - margin, y0 - margin, x1 + margin, y1 + margin), *hit.page_size) or hit.box
    picture, buffer = upright(crop_view(view, hit.page_size[0], box), orientation), io.BytesIO()
    picture.thumbnail(_PICTURE)
    picture.save(buffer, "PNG")
    return buffer.getvalue()
