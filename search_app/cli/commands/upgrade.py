"""`check` and `upgrade`."""

from dataclasses import asdict
from typing import TYPE_CHECKING

import click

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
    is_sound = True
    with open_service(store) as service:
        for name in _chosen(service, collection):
            with progress_display() as progress:
                faults = service.upgrading.faults(name, progress)
            for fault in faults:
                if as_json:
                    print_json({"collection": name} | asdict(fault))
                else:
                    print_row(name, fault.page, f"{fault.cause}; {fault.remedy}")
            say(f"Collection {name} has {counted(len(faults), 'fault')}." if faults else f"Collection {name} is sound.")
            is_sound &= not faults
    return 0 if is_sound else 1


@click.command()
@store_option
@click.option("--collection", metavar="NAME", help="Only this collection.")
@click.option("--undo", is_flag=True, help="Go back to the earlier format, unless the store was written to since.")
def upgrade(store: str | None, collection: str | None, undo: bool) -> None:
    """Bring a store of an earlier release to today's format, as any command does when it must."""
    with open_service(store) as service, progress_display() as progress:
        names = _chosen(service, collection)
        if not undo:
            for name in service.upgrading.upgrade(collection, progress):
                say(f"Collection {name} is up to date.")
            return
        for name, store_format in service.upgrading.undo(collection).items():
            say(f"Collection {name} has store format {store_format}, for the earlier release.")
    if names:
        say("Use that release now, since this one upgrades a collection whenever it searches or changes it.")


def _chosen(service: "Service", collection: str | None) -> list[str]:
    names = [collection] if collection else sorted(service.names())
    if not names:
        say(f"{service.location} holds no collection.")
    return names


COMMANDS = [check, upgrade]
