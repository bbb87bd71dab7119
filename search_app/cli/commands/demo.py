"""`demo`."""

import os
import shlex
import socket
import sys
import threading
import webbrowser
from contextlib import nullcontext, suppress
from pathlib import Path
from typing import TYPE_CHECKING

import click

from indexer.base.errors import WordspotError
from search_app.cli.commands.serve import PORT, PORTS, run_site
from search_app.cli.options import PATH, open_service, store_option
from search_app.cli.output import progress_display, say

if TYPE_CHECKING:
    from search_app.service.service import Service


@click.command()
@click.option(
    "--folder",
    type=PATH,
    metavar="DIR",
    help="Where the sample pages and the sheet go. Default: your data directory.",
)
@store_option
@click.option("--collection", default="demo", metavar="NAME", show_default=True, help="The collection.")
@click.option("--port", type=PORTS, metavar="N", help=f"The site's port. Default: {PORT}, or any free one.")
@click.option("--no-serve", is_flag=True, help="Stop after the searches, without serving the site.")
@click.option("--no-browser", is_flag=True, help="Serve the site, but do not open it.")
def demo(
    folder: Path | None, store: str | None, collection: str, port: int | None, no_serve: bool, no_browser: bool
) -> None:
    """Make sample pages in English and Hebrew, index them, search them, and serve the site."""
    from search_app.service.service import demo_folder

    store_arguments = ["--store", store] if store and "@" not in store else []  # a URL's password is never printed
    where = shlex.join(["--collection", collection, *store_arguments])
    with open_service(store) as service, nullcontext() if no_serve else _listen(port) as listener:
        _index_and_search(service, collection, folder or demo_folder(), where)
        if listener:
            _serve(service, collection, listener, open_browser=sys.stderr.isatty() and not no_browser)


def _listen(port: int | None) -> socket.socket:
    from search_app.web.server import listen

    if port is None:
        with suppress(WordspotError):
            return listen("127.0.0.1", PORT)
    return listen("127.0.0.1", port or 0)


def _index_and_search(service: "Service", name: str, folder: Path, where: str) -> None:
    from search_app.cli.answers import print_hits
    from search_app.retrieval.query.model import MATCH, Query, Region

    say(f"Making sample pages in {folder / 'pages'}. The first run also compiles, for half a minute.")
    with progress_display() as progress:
        made = service.make_demo(name, folder / "pages", progress)
    box = next(box for text, box in made[0].words if text == "lighthouse")
    searches = {  # by the arguments that would run each from the command line
        f"--region {made[0].id}:{','.join(map(str, box))}": Query(regions=[Region(made[0].id, box)], threshold=MATCH),
        "harbour": Query("harbour", threshold=MATCH),
        "ירושלים": Query("ירושלים", threshold=MATCH),
    }
    searching, hits = service.collection(name).searching, []
    for arguments, query in searches.items():
        say(f"$ wordspot search {where} --threshold {MATCH} {arguments}")
        answer = searching.search(query)
        print_hits(query, answer)
        hits += answer.hits
    searching.write_sheet(hits, folder / "hits.png")
    say(f"See these hits in {folder / 'hits.png'}")


def _serve(service: "Service", name: str, listener: socket.socket, open_browser: bool) -> None:
    from search_app.web.server import address_of
    from search_app.web.site import Options

    say("Open any page to see its text beside it, and choose a line there to correct it.")
    words = "harbour", "lighthouse", "storm OR market", "ירושלים"
    options = Options(collections=(name,), rate=0, guest=True, suggestions=words)
    if open_browser and _has_desktop():
        threading.Thread(target=webbrowser.open, args=[address_of(listener)], daemon=True).start()
    run_site(service, options, listener, "To end after the searches instead, run `wordspot demo --no-serve`.")


def _has_desktop() -> bool:
    """Without one, a text browser would take over the terminal."""
    return sys.platform in ("win32", "darwin") or bool(os.environ.keys() & {"DISPLAY", "WAYLAND_DISPLAY", "BROWSER"})


COMMANDS = [demo]
