"""`export` and `import`."""

import signal
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from search_app.cli.options import (
    PATH,
    collection_options,
    open_service,
    server_options,
    store_option,
)
from search_app.cli.output import progress_display, say, warn
from search_app.reports.wording import counted

if TYPE_CHECKING:
    from search_app.service.transfer import ExportReport


@click.command()
@click.argument("file", type=PATH)
@click.option("--accounts", is_flag=True, help="Also the accounts, with their lists, searches and addresses.")
@click.option("--model", "only_model", is_flag=True, help="Only its network, for `index --model` elsewhere.")
@collection_options
def export(file: Path, accounts: bool, only_model: bool, store: str | None, collection: str) -> None:
    """Write a collection to one file, for a colleague or another store. A backup needs --accounts."""
    signal.signal(signal.SIGTERM, signal.default_int_handler)  # so that the unfinished file is deleted
    if only_model:
        with open_service(store) as service:
            service.transfer.export_model(collection, file)
        say(f"Wrote the model of collection {collection} to {file}.")
        return
    with open_service(store) as service, progress_display() as progress:
        report = service.transfer.export_to(collection, file, accounts, progress)
    say(f"Exported collection {collection} with its {counted(report.pages, 'page')} to {file}.")
    if left_out := _left_out(report):
        say(f"Left out as private: {left_out}. For a backup that has them, add --accounts.")


@click.command("import")
@click.argument("file", type=PATH)
@click.option("--collection", metavar="NAME", help="The new collection. Default: the name it was exported under.")
@click.option("--accounts", is_flag=True, help="Also add the export's accounts whose names are free.")
@server_options
@store_option
def import_(file: Path, collection: str | None, accounts: bool, store: str | None, **options: Any) -> None:
    """Make a collection from a file that `export` wrote. If it is interrupted, run it again."""
    with open_service(store) as service, progress_display() as progress:
        report = service.transfer.import_from(collection, file, accounts, progress, warn, **options)
    say(f"Imported collection {report.collection} with its {counted(report.pages, 'page')}.")
    if accounts:
        say(f"Added {counted(report.accounts, 'account')}, of {report.exported_accounts} in the export.")
    if report.absent:
        say(
            f"It keeps lists or searches of {', '.join(report.absent)}, whose accounts are not here. "
            "If an account of such a name is the same person's, run `wordspot users reclaim NAME`."
        )


def _left_out(report: "ExportReport") -> str:
    counts = {
        "{} with notes": (report.lists, "list"),
        "{} saved on the site": (report.searches, "search"),
        "{} for digests": (report.addresses, "e-mail address"),
        "{}": (report.feeds, "feed"),
    }
    return ", ".join(phrase.format(counted(*count)) for phrase, count in counts.items() if count[0])


COMMANDS = [export, import_]
