"""`serve`."""

import atexit
import os
import signal
import socket
import sys
from contextlib import suppress
from typing import TYPE_CHECKING

import click

from search_app.cli.options import open_service, store_option
from search_app.cli.output import progress_display, say, show_log, warn

if TYPE_CHECKING:
    from search_app.service.service import Service
    from search_app.web.site import Options

PORT = 8000
PORTS = click.IntRange(0, 65535)


@click.command()
@store_option
@click.option(
    "--collection", "names", multiple=True, metavar="NAME", help="Serve only this one. Repeatable. Default: all."
)
@click.option(
    "--host", default="127.0.0.1", metavar="ADDRESS", show_default=True, help="0.0.0.0 lets other machines in."
)
@click.option("--port", default=PORT, type=PORTS, metavar="N", show_default=True, help="0 takes any free port.")
@click.option("--private", is_flag=True, help="Reading needs a login too.")
@click.option("--title", default="Wordspot", metavar="TEXT", help="The site's name.")
@click.option("--url", default="", metavar="URL", help="Its public address, such as https://example.org/wordspot.")
@click.option("--behind-proxy", is_flag=True, help="Trust the X-Forwarded headers of one proxy.")
@click.option(
    "--rate",
    type=click.IntRange(0, 10**6),
    metavar="N",
    help="Searches a minute for each visitor; 0 for no limit. Default: 600, or 0 if only this machine is served.",
)
@click.option("--log-requests", is_flag=True, help="Write a line to stderr for each request.")
def serve(
    store: str | None,
    names: tuple[str, ...],
    host: str,
    port: int,
    private: bool,
    title: str,
    url: str,
    behind_proxy: bool,
    rate: int | None,
    log_requests: bool,
) -> None:
    """Serve the search site, with its JSON API and IIIF."""
    from search_app.service.limits import SEARCHES_A_MINUTE
    from search_app.web.addresses import check_url
    from search_app.web.server import is_local, listen
    from search_app.web.site import Options

    url = check_url(url)
    if log_requests:
        show_log("search_app.web.request_log", "%(asctime)s %(message)s", "%Y-%m-%dT%H:%M:%S%z")
    with open_service(store) as service:
        with progress_display() as progress:
            for name in names:
                service.collection(name, progress)  # a missing one is refused, and an old one upgraded
            if not names:
                service.collections(progress)
        with listen(host, port) as listener:
            if rate is None:
                rate = 0 if is_local(listener) and not (url or behind_proxy) else SEARCHES_A_MINUTE
            options = Options(
                title=title, collections=names, private=private, rate=rate, url=url, behind_proxy=behind_proxy
            )
            run_site(service, options, listener)


def run_site(service: "Service", options: "Options", listener: socket.socket, advice: str = "") -> None:
    """Serve the site until the process is interrupted or terminated."""
    from search_app.web.app import create_app
    from search_app.web.server import address_of, is_local, make_server, warm_up

    app = create_app(service, options)
    site, server = app.extensions["wordspot"], make_server(app, listener)
    if not site.service.names():
        warn(f"{service.location} holds no collection yet; add one with `wordspot index FOLDER`")
    if options.private and not service.accounts.names():
        warn("nobody can log in yet; make an account with `wordspot users add NAME`")
    if not is_local(listener) and not options.url.startswith("https:"):
        warn("passwords will cross the network unencrypted; put the site behind a proxy with TLS")
    public = f", for {options.url}/" if options.url else ""
    signal.signal(signal.SIGTERM, lambda *_: sys.exit())
    with suppress(SystemExit, KeyboardInterrupt):
        warm_up(site)
        say(f"Serving at {address_of(listener)}/{public} until stopped (Ctrl+C). {advice}".strip())
        server.run()
    site.service.desk.runner.stop()
    atexit.register(_leave_threads_behind)


def _leave_threads_behind() -> None:
    """Exit at once: Python's own clean-up aborts the process if another thread is inside OpenCV or ONNX.

    By now the store is closed and saved searches have caught up. The other work may be cut off at any moment.
    """
    sys.stdout.flush()
    sys.stderr.flush()
    os._exit(0)


COMMANDS = [serve]
