"""`status`, `remove` and `restore`."""

import shlex
from dataclasses import asdict
from functools import partial
from typing import TYPE_CHECKING

import click

from indexer.base.errors import UsageError
from search_app.cli.options import collection_options, json_option, open_service, open_upkeep, store_option
from search_app.cli.output import print_json, print_row, progress_display, say, warn
from search_app.reports.wording import counted
from search_app.service.limits import DEFAULT_COLLECTION

if TYPE_CHECKING:
    from search_app.service.upkeep import RemovalInfo, Status


@click.command()
@store_option
@click.option("--collection", metavar="NAME", help="Only this collection.")
@click.option("--pages", "list_pages", is_flag=True, help="List the collection's pages.")
@json_option
def status(store: str | None, collection: str | None, list_pages: bool, as_json: bool) -> None:
    """Show what a store holds."""
    if list_pages:
        _print_pages(store, collection or DEFAULT_COLLECTION, as_json)
        return
    with open_service(store) as service:
        states = sorted(service.of_each(partial(_status_of, store), collection), key=lambda state: state.name)
    if not states:
        say("The store holds no collection; make one with `wordspot index FOLDER`.")
    for state in states:
        _print_status(state, as_json)
        _advise(state)


def _status_of(store: str | None, name: str) -> "Status":
    with open_upkeep(store, name) as opened, progress_display() as progress:
        return opened.status(progress=progress)


def _print_status(state: "Status", as_json: bool) -> None:
    if as_json:
        print_json({"collection": state.name} | asdict(state))
        return
    languages = ["language unknown" if code == "unknown" else code for code in state.languages]
    scripts = ["script unknown" if script == "unknown" else script for script in state.scripts]
    notes = [*scripts, *languages, *state.methods[2:], *["adapted"] * state.adapted]
    notes += [f"{state.transcribed_pages} transcribed"] * bool(state.transcribed_pages)
    print_row(state.name, counted(state.pages, "page"), f"about {counted(state.words, 'word')}", ", ".join(notes))


def _print_pages(store: str | None, name: str, as_json: bool) -> None:
    with open_upkeep(store, name) as opened:
        with progress_display() as progress:
            opened.status(progress=progress)  # shows the progress of an upgrade
        for page in opened.pages():
            if as_json:
                print_json({"page": page.id} | asdict(page))
            else:
                print_row(page.id, f"{page.width}x{page.height}", counted(page.words, "word"), page.source)


def _advise(state: "Status") -> None:
    if state.advice:
        warn(state.advice)
    if state.better_model_ships:
        say(
            f"note: a better network ships than the one that collection {state.name} was indexed with; move to it with "
            f"`wordspot refit --model shipped --collection {shlex.quote(state.name)}`"
            + (", then run `adapt` again" if state.adapted else ", and for handwriting then run `adapt`")
        )


@click.command()
@click.argument("pages", nargs=-1, metavar="[PAGE]...")
@click.option("--all", "everything", is_flag=True, help="Remove the whole collection.")
@click.option("--transcripts", is_flag=True, help="Remove only the transcripts, of these pages or of all.")
@click.option("--purge", is_flag=True, help="Delete for good, also from what was removed before.")
@collection_options
def remove(
    pages: tuple[str, ...], everything: bool, transcripts: bool, purge: bool, store: str | None, collection: str
) -> None:
    """Remove pages, or a whole collection. `restore` brings them back within 30 days.

    Your own files are never touched.
    """
    if bool(pages) == everything:
        raise UsageError("name the pages to remove, or give --all alone to remove the whole collection")

    with open_upkeep(store, collection) as opened:
        before = len(opened.removals())
        if transcripts:
            gone = (
                f"{counted(opened.remove_transcripts(*pages, purge=purge), 'transcript')} from collection {collection}"
            )
        elif everything:
            gone = f"collection {collection} with its {counted(opened.drop(purge=purge), 'page')}"
        else:
            gone = f"{counted(opened.remove(*pages, purge=purge), 'page')} from collection {collection}"
        say(f"Removed {gone}{', for good' * purge}.")
        if not purge and len(kept := opened.removals()) > before:
            say(f"Until {kept[0].kept_until}, `wordspot restore --collection {shlex.quote(collection)}` undoes this.")


@click.command()
@click.argument("number", type=int, required=False)
@click.option("--list", "only_list", is_flag=True, help="List what can be restored, with its number.")
@collection_options
@json_option
def restore(number: int | None, only_list: bool, store: str | None, collection: str, as_json: bool) -> None:
    """Bring back what `remove`, `refit --model` or `adapt --undo` last took from the collection.

    It is kept for 30 days, unless it was purged. NUMBER picks another from --list.
    """

    with open_upkeep(store, collection) as opened:
        if only_list:
            return _list_removals(opened.removals(), as_json)
        with progress_display() as progress:
            report = opened.restore(number, progress=progress)
    for warning in report.warnings:
        warn(warning)
    for old, new in report.renamed.items():
        say(f"note: another page is now {old}, so the restored one is {new}")
    if as_json:
        print_json(asdict(report))
    return say(f"Restored {_taken(report.kind, report.pages)} to collection {report.collection}.")


def _list_removals(removals: "list[RemovalInfo]", as_json: bool) -> None:
    if not removals:
        say("There is nothing to restore.")
    for removal in removals:
        if as_json:
            print_json(asdict(removal))
        else:
            when = f"{'replaced' if removal.replaced else 'removed'} {removal.time[:16].replace('T', ' ')} UTC"
            print_row(
                str(removal.number), _taken(removal.kind, removal.pages), when, f"kept until {removal.kept_until}"
            )


def _taken(kind: str, pages: int) -> str:
    others = {"network": "the network", "transcripts": counted(pages, "transcript")}
    return others.get(kind, counted(pages, "page") + " and all else that it held" * (kind == "collection"))


COMMANDS = [status, remove, restore]
