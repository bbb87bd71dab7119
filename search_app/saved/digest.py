"""An e-mail of new hits: the best as word images, and all of them as CSV."""

from collections.abc import Sequence
from email.message import EmailMessage
from email.policy import SMTP
from html import escape
from urllib.parse import quote

from indexer.collection.collection import StoredCollection
from search_app.saved.formats import Link, caption, csv_header, csv_rows
from search_app.saved.hits import SavedHit
from search_app.saved.mail import new_message
from search_app.saved.model import SavedSearch
from search_app.saved.pictures import word_images


def write_digest(
    collection: StoredCollection, search: SavedSearch, hits: Sequence[SavedHit], sender: str, link: Link, stop: str = ""
) -> EmailMessage:
    """`stop` is the address at which the digests can be stopped."""
    best = sorted(hits, key=lambda hit: -hit.score)[: search.top]
    heading = f"{len(hits):,} new hit{'s' * (len(hits) > 1)} for {search.name}"
    note = f"Collection {collection.name}. "
    if len(best) < len(hits):
        note += f"These are the best {len(best)}. "
    note += "The attachment lists every new hit."
    # The same hits get the same id, by which mail programs drop a digest that was sent twice.
    message = new_message(sender, search.email, heading, f"{search.hits_id}.{hits[0].number}-{hits[-1].number}")
    message["List-Unsubscribe"] = f"<{quote(stop, safe=':/?=&%+') or f'mailto:{sender}?subject=Stop'}>"
    if stop.startswith("https://"):
        message["List-Unsubscribe-Post"] = "List-Unsubscribe=One-Click"
    lines = (f"{hit.score:.2f}  {caption(search, hit)}  {link(hit) or hit.region}" for hit in best)
    ending = f"Stop these e-mails: {stop}" if stop else "To stop these e-mails, reply and say so."
    message.set_content("\n".join([heading, note, "", *lines, "", ending]))
    message.make_alternative()
    pictures = word_images(collection, best)
    rows = "".join(_row(search, hit, hit.number in pictures, link(hit)) for hit in best)
    footer = f'<a href="{escape(stop)}">Stop these e-mails</a>' if stop else ending
    body = f'<h2>{escape(heading)}</h2><p>{escape(note)}</p><table cellpadding="6">{rows}</table><p>{footer}</p>'
    message.attach(_illustrated(body, pictures))
    table = (csv_header() + csv_rows(search, hits, link)).encode()
    message.add_attachment(table, "text", "csv", filename="hits.csv", params={"charset": "utf-8"})
    return message


def _illustrated(body: str, pictures: dict[int, bytes]) -> EmailMessage:
    part = EmailMessage(SMTP.clone(cte_type="7bit"))
    part.set_content(
        f'<!doctype html><html lang="en"><body style="font-family:sans-serif">{body}</body></html>', "html"
    )
    for number, picture in pictures.items():
        part.add_related(picture, "image", "png", cid=f"<hit{number}@wordspot>", disposition="inline")
    return part


def _row(search: SavedSearch, hit: SavedHit, is_pictured: bool, address: str) -> str:
    picture = f'<img src="cid:hit{hit.number}@wordspot" alt="The word">' if is_pictured else ""
    text = escape(caption(search, hit))
    text = f'<a href="{escape(address)}">{text}</a>' if address else text
    return f"<tr><td>{picture}</td><td>{text}</td><td>{hit.score:.2f}</td></tr>\n"
