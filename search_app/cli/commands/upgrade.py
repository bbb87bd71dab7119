"""`check` and `upgrade`."""

from dataclasses import asdict
from typing import TYPE_CHECKING

import click

from indexer.base.progress import Progress
from search_app.cli.options import json_option, open_service, store_option
from search_app.cli.output import print_json, print_row, progress_display, say
from search_app.reports.wording import counted

if TYPE_CHECKING:
    from search_app.service.service import Service


@click.command()
@store_option
@click.option("--collection", metavar="NAME", help="Only this collection.")
@json_option
def check(store: str | None, collection: str | None, as_json: bool) -> int:
    """Verify every page of a store, and say how to mend what is damaged. It changes nothing."""

    def is_sound(name: str) -> bool:
        with progress_display() as progress:
            faults = service.upgrading.faults(name, progress)
        for fault in faults:
            if as_json:
                print_json({"collection": name} | asdict(fault))
            else:
                print_row(name, fault.page, f"{fault.cause}; {fault.remedy}")
        say(f"Collection {name} has {counted(len(faults), 'fault')}." if faults else f"Collection {name} is sound.")
        return not faults

    with open_service(store) as service:
        _say_if_empty(service, collection)
        verdicts = list(service.of_each(is_sound, collection))
    return 0 if all(verdicts) else 1


@click.command()
@store_option
@click.option("--collection", metavar="NAME", help="Only this collection.")
@click.option("--undo", is_flag=True, help="Go back to the earlier format, unless the store was written to since.")
def upgrade(store: str | None, collection: str | None, undo: bool) -> None:
    """Bring a store of an earlier release to today's format, as any command does when it must."""
    with open_service(store) as service, progress_display() as progress:
        _say_if_empty(service, collection)
        if undo:
            _undo(service, collection)
        else:
            _upgrade(service, collection, progress)


def _upgrade(service: "Service", collection: str | None, progress: Progress) -> None:
    for name, was_current in service.of_each(lambda own: (own, service.upgrading.upgrade(own, progress)), collection):
        if was_current:
            say(f"Collection {name} is up to date.")
    if not collection:
        service.upgrading.upgrade_site()


def _undo(service: "Service", collection: str | None) -> None:
    formats = service.upgrading.undo(collection)
    for name, store_format in formats.items():
        say(f"Collection {name} has store format {store_format}, for the earlier release.")
    if formats:
        say("Use that release now, since this one upgrades a collection whenever it searches or changes it.")


def _say_if_empty(service: "Service", collection: str | None) -> None:
    if not (collection or service.names()):
        say(f"{service.location} holds no collection.")


COMMANDS = [check, upgrade]
