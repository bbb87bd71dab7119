"""`saved` and its subcommands."""

import getpass
import io
import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any
from urllib.parse import quote

import click

from indexer.base.errors import UsageError, WordspotError
from search_app.cli.options import PATH, collection_options, json_option, open_service, opened, together
from search_app.cli.output import print_json, print_row, progress_display, say, warn
from search_app.cli.query_options import build_query, query_options
from search_app.reports.wording import counted
from search_app.service.limits import DEFAULT_TOP

if TYPE_CHECKING:
    from search_app.service.saved import Delivery, Link, Saved, SavedHit, SavedSearch

_whose = together(click.option("--owner", default="", metavar="USER", help="Only this owner's."), collection_options)
_hit_options = together(
    json_option,
    click.option("--csv", "as_csv", is_flag=True, help="Print CSV for Excel."),
    click.option(
        "--link",
        default="",
        envvar="WORDSPOT_LINK",
        metavar="URL",
        help="Where a hit can be seen, with {collection}, {page}, {box} or {article} in it.",
    ),
)
_mail_options = together(
    click.option("--site", default="", envvar="WORDSPOT_SITE", metavar="URL", help="The site, which digests link to."),
    click.option("--smtp", envvar="WORDSPOT_SMTP", metavar="HOST[:PORT]", help="The mail server for digests."),
    click.option(
        "--smtp-security",
        type=click.Choice(["starttls", "tls", "none"]),
        default="starttls",
        envvar="WORDSPOT_SMTP_SECURITY",
        show_default=True,
        help="How the connection is encrypted.",
    ),
    click.option("--mail-from", default="", envvar="WORDSPOT_MAIL_FROM", metavar="ADDRESS", help="The sender."),
)


@click.group()
def saved() -> None:
    """Keep searches, and report what is new in them.

    \b
    wordspot saved add forts 'fort OR camp'
    wordspot saved run --csv > new.csv
    """


@saved.command()
@click.argument("name")
@click.argument("text", nargs=-1)
@query_options
@click.option("--owner", default="", metavar="USER", help="Default: your login name.")
@click.option("--email", default="", metavar="ADDRESS", help="Send digests of new hits here.")
@click.option(
    "--top", default=DEFAULT_TOP, show_default=True, metavar="N", help="Hits pictured in a digest or on the sheet."
)
@click.option("--sheet", type=PATH, metavar="FILE", help="Also draw today's best hits on a contact sheet.")
@collection_options
@json_option
def add(
    name: str, owner: str, email: str, top: int, sheet: Path | None, store: str | None, collection: str, **options: Any
) -> None:
    """Save a search. Without --threshold it keeps the matches, which score 0.5 or more."""
    from search_app.service.searching import check_sheet_path

    as_json, query = options.pop("as_json"), build_query(**options)
    if query.is_blank:
        raise UsageError("the query is blank; after the name, type a word, or give --image or --region")
    if sheet:
        check_sheet_path(sheet)
    with opened(store, collection) as pages:
        search = pages.saved().add(name, query, owner or _login_name(), email, top)
        if as_json:
            print_json(_as_json(pages.saved(), search))
        say(f"Saved {search.name} for {search.owner_name}; `wordspot saved run` reports its hits.")
        if sheet:
            pages.searching.write_sheet(pages.saved().best_today(search), sheet, query.unit)


@saved.command("list")
@_whose
@json_option
def list_searches(owner: str, store: str | None, collection: str, as_json: bool) -> None:
    """List the saved searches."""
    with _searches(store, collection) as searches:
        for search in _chosen(searches, (), owner):
            if as_json:
                print_json(_as_json(searches, search))
                continue
            examples = counted(len(search.examples), "example") if search.examples else ""
            query = f"{search.query['text']} {examples}".strip()
            pending = search.hits - search.reported
            hits = counted(search.hits, "hit") + (f", {pending:,} pending" if pending else "")
            print_row(search.name, search.owner_name, query, hits, search.last_run or "never run", search.email)


@saved.command()
@click.argument("names", nargs=-1, metavar="[NAME]...")
@click.option("--out", type=PATH, metavar="DIR", help="Also write CSV, JSON and an Atom feed into this folder.")
@click.option("--all-collections", is_flag=True, help="Run the searches of every collection in the store.")
@_hit_options
@_mail_options
@_whose
def run(
    names: tuple[str, ...], out: Path | None, link: str, owner: str, store: str | None, collection: str, **options: Any
) -> int:
    """Report the hits that are new since the last run. A first run reports all hits so far."""
    from search_app.service.saved import Delivery, Mailer

    if names and options["all_collections"]:
        raise UsageError("--all-collections runs every search, and takes no names")
    form = _form(json=options["as_json"], csv=options["as_csv"])
    site = options["site"].rstrip("/") or (link.partition("/pages/")[0] if "/pages/{page}" in link else "")
    template = link or (site and site + "/pages/{page}?collection={collection}&box={box}")
    _link(template, collection)  # so that a wrong one is refused now
    mailer = Mailer.at(options["smtp"], options["mail_from"], options["smtp_security"]) if options["smtp"] else None
    shared, failures = Delivery(warn=warn, folder=out, mailer=mailer, site=site), 0
    with open_service(store) as service:
        with progress_display() as progress:
            if options["all_collections"]:
                saved_in = {own.name: own.saved() for own in service.collections(progress)}
            else:
                saved_in = {collection: service.collection(collection, progress).saved()}
        chosen = {name: _chosen(own, names, owner, not options["all_collections"]) for name, own in saved_in.items()}
        _print_heading(form)
        for name, searches in saved_in.items():
            if mailer:
                searches.note_mail_is_sent()
            linked = _link(template, name)
            delivery = replace(shared, report=partial(_print_hits, form, linked), link=linked)
            failures += sum(not _deliver(searches, search, delivery, form) for search in chosen[name])
    return int(failures > 0)


def _deliver(searches: "Saved", search: "SavedSearch", delivery: "Delivery", form: str) -> bool:
    try:
        count = searches.deliver(search, delivery)
    except WordspotError as error:
        say(f"error: {search.name}: {error}. Its new hits stay pending.")
        if form == "json":
            print_json({"id": search.name, "owner": search.owner_name, "error": str(error)})
        return False
    if sys.stderr.isatty():  # cron mails whatever is printed
        say(f"{search.name}: {counted(count, 'new hit')}.")
    return True


@saved.command()
@click.argument("name")
@_hit_options
@click.option("--atom", is_flag=True, help="Print the latest hits as an Atom feed.")
@_whose
def show(
    name: str, as_json: bool, as_csv: bool, atom: bool, link: str, owner: str, store: str | None, collection: str
) -> None:
    """Print every hit that runs have found. What is pending stays so."""
    form, linked = _form(json=as_json, csv=as_csv, atom=atom), _link(link, collection)
    with _searches(store, collection) as searches:
        search = searches.named(name, owner)
        if atom:
            click.echo(searches.feed(search, linked).decode())
        else:
            _print_heading(form)
            _print_hits(form, linked, search, searches.hits(search))


@saved.command()
@click.argument("name")
@click.option("--name", "new_name", metavar="NAME", help="Rename it.")
@click.option("--email", metavar="ADDRESS", help="Send digests here. '' ends them.")
@click.option("--share", multiple=True, metavar="USER", help="Who may read it on the site: '*' is all, '' nobody.")
@_whose
def edit(name: str, new_name: str | None, email: str | None, share: tuple[str, ...], owner: str, **place: Any) -> None:
    """Rename or share a saved search, or change where its digests go."""
    if new_name is None and email is None and not share:
        raise UsageError("nothing to change; give --name, --email or --share")
    with _searches(**place) as searches:
        search = searches.named(name, owner)
        if email is not None:
            searches.set_email(search.id, email)
        if share:
            searches.share(search.id, [reader for reader in share if reader])
        if new_name is not None:
            search = searches.rename(search.id, new_name)
    say(f"Changed {search.name}.")


@saved.command()
@click.argument("name")
@_whose
def remove(name: str, owner: str, store: str | None, collection: str) -> None:
    """Remove a saved search, with its examples and hits."""
    with _searches(store, collection) as searches:
        searches.remove(searches.named(name, owner).id)
    say(f"Removed saved search {name}.")


@contextmanager
def _searches(store: str | None, collection: str) -> Iterator["Saved"]:
    with opened(store, collection) as pages:
        yield pages.saved()


def _chosen(searches: "Saved", names: Sequence[str], owner: str, is_told: bool = True) -> list["SavedSearch"]:
    chosen = [searches.named(name, owner) for name in dict.fromkeys(names)]
    if not chosen:
        chosen = [search for search in searches.all() if owner in ("", search.owner_name)]
    if is_told and not chosen:
        say("There is no saved search; make one with `wordspot saved add NAME TEXT`.")
    return chosen


def _login_name() -> str:
    try:
        return getpass.getuser()
    except (OSError, KeyError) as error:
        raise UsageError("your account has no login name; give --owner USER") from error


def _as_json(searches: "Saved", search: "SavedSearch") -> dict[str, Any]:
    shown = ("name", "created", "query", "examples", "email", "last_run", "hits")
    fields = {name: getattr(search, name) for name in shown}
    fields |= {"owner": search.owner_name, "shared_with": searches.readers(search)}
    return {"id": search.name} | fields | {"pending": search.hits - search.reported}


def _form(**flags: bool) -> str:
    forms = [form for form, wanted in flags.items() if wanted]
    if len(forms) > 1:
        raise UsageError(f"--{forms[0]} and --{forms[1]} both print the hits; choose one")
    return forms[0] if forms else "rows"


def _link(template: str, collection: str) -> "Link":
    if template and not template.startswith(("http://", "https://")):
        raise UsageError("--link and --site are addresses that begin with http:// or https://")

    def link(hit: "SavedHit") -> str:
        parts = {"collection": collection, "page": hit.page, "box": ",".join(map(str, hit.box)), "article": hit.article}
        address = template
        for name, value in parts.items():
            address = address.replace(f"{{{name}}}", quote(value, safe="/,"))
        return address

    return link


def _print_heading(form: str) -> None:
    from search_app.service.saved import csv_header

    if form == "csv":
        if isinstance(sys.stdout, io.TextIOWrapper):
            sys.stdout.reconfigure(newline="")  # its rows already end in CR LF
        with _printing():
            click.echo(csv_header(), nl=False)


def _print_hits(form: str, link: "Link", search: "SavedSearch", hits: Sequence["SavedHit"]) -> None:
    from search_app.service.saved import csv_rows, hits_as_json

    with _printing():
        if form == "json":
            print_json(hits_as_json(search, hits))
        elif form == "csv":
            click.echo(csv_rows(search, hits, link), nl=False)
        else:
            for hit in hits:
                print_row(search.name, f"{hit.score:.2f}", hit.region, hit.text or hit.reading, hit.date, hit.title)


@contextmanager
def _printing() -> Iterator[None]:
    from search_app.service.saved import DeliveryError

    try:
        yield
    except OSError as error:
        raise DeliveryError(f"cannot print the hits ({error.strerror}); send the output elsewhere") from error


COMMANDS = [saved]
