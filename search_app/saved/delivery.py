"""Delivers a search's pending hits. They count as delivered only afterwards, so a failure loses none."""

import json
import logging
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from indexer.base.errors import InputError
from indexer.base.files import write_atomically
from indexer.collection.collection import StoredCollection
from search_app.saved.digest import write_digest
from search_app.saved.formats import Link, atom_feed, csv_header, csv_rows, hits_as_json, no_link
from search_app.saved.hits import SavedHit
from search_app.saved.mail import Mailer, RefusedAddressError
from search_app.saved.model import DeliveryError, SavedSearch, read_search
from search_app.saved.owners import is_orphan
from search_app.saved.running import Run
from search_app.saved.subscriptions import address_on, new_token, write_invitation

logger = logging.getLogger(__name__)

PATIENCE = 10  # seconds to wait for another run of the same search


@dataclass(frozen=True, kw_only=True)
class Delivery:
    report: Callable[[SavedSearch, Sequence[SavedHit]], None] = lambda search, hits: None
    warn: Callable[[str], None] = logger.warning
    folder: Path | None = None
    mailer: Mailer | None = None
    link: Link = no_link
    site: str = ""  # its address, for the links that confirm and stop digests
    asked: set[str] = field(default_factory=set)  # an address is asked to confirm once in a run


def run_and_deliver(collection: StoredCollection, search: SavedSearch, delivery: Delivery) -> int:
    """Returns how many hits were new."""
    with Run(collection, search, PATIENCE) as run:
        run.collect()
        if not is_orphan(collection, run.search):
            for send, ended in ((_invite, {"invited": {}}), (_mail, {"email": ""})):
                try:
                    send(run, delivery)
                except RefusedAddressError as error:
                    run.commit(**ended)
                    delivery.warn(f"{run.search.name}: {error}. Its digests are ended")
        hits = run.pending(run.search.reported)
        if delivery.folder:
            _write_files(run, hits, delivery.folder, delivery.link)
        delivery.report(run.search, hits)
        run.commit(reported=run.search.hits)
    logger.info("saved search %s: delivered %d hits", search.id, len(hits))
    return len(hits)


def _invite(run: Run, delivery: Delivery) -> None:
    invited, mailer = run.search.invited, delivery.mailer
    if mailer and invited and not invited["asked"] and invited["address"] not in delivery.asked:
        delivery.asked.add(invited["address"])
        mailer.send(write_invitation(run.collection, run.search, mailer.sender, delivery.site or run.search.site))
        if run.search.invited == read_search(run.collection, run.search.id).invited:  # or its owner has just changed it
            run.commit(invited=invited | {"asked": True})


def _mail(run: Run, delivery: Delivery) -> None:
    """A digest that may have arrived is sent again as it was, and later hits follow in another."""
    while run.search.email:
        done = max(run.search.mailed, run.search.reported)
        if done >= run.search.hits:
            return
        if not delivery.mailer:
            raise DeliveryError(f"no mail server is set for {run.search.email}; give --smtp HOST:PORT")
        run.commit(
            mailing=run.search.mailing if run.search.mailing > done else run.search.hits,
            stop_token=run.search.stop_token or new_token(run.search.id),
        )
        if not run.search.email:  # its owner has just ended the digests
            return
        hits = run.pending(done, run.search.mailing)
        site = delivery.site or run.search.site
        stop = site and address_on(site, "stop", run.search.stop_token, run.collection)
        if hits:
            digest = write_digest(run.collection, run.search, hits, delivery.mailer.sender, delivery.link, stop)
            delivery.mailer.send(digest)
        run.commit(mailed=run.search.mailing)
        logger.info("saved search %s: mailed a digest of %d hits", run.search.id, len(hits))


def _write_files(run: Run, hits: Sequence[SavedHit], folder: Path, link: Link) -> None:
    """Files are named after their first hit, so a retry replaces its own files and never an earlier run's."""
    search = run.search
    stem = "-".join([*re.findall(r"\w+", search.name[:40]), search.id[:8] + search.hits_id.removeprefix(search.id)])
    files = {f"{stem}.atom": atom_feed(run.collection, search, link)}
    if hits:
        stem += f"-{hits[0].number:06}"
        files[f"{stem}.csv"] = (csv_header() + csv_rows(search, hits, link)).encode()
        files[f"{stem}.json"] = json.dumps(hits_as_json(search, hits), ensure_ascii=False).encode() + b"\n"
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"{folder}: cannot make this folder ({error.strerror}); choose another place") from error
    for name, data in files.items():
        write_atomically(folder / name, data)
    logger.debug("saved search %s: wrote %d files to %s", search.id, len(files), folder)
