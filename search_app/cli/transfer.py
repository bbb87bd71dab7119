"""`export` and `import`."""

import signal
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from search_app.cli.options import PATH, collection_options, opened, server_options, store_option
from search_app.cli.output import progress_display, say, warn
from search_app.reports.wording import counted

if TYPE_CHECKING:
    from indexer.collection.collection import Collection
    from search_app.accounts.users import Accounts


@click.command()
@click.argument("file", type=PATH)
@click.option("--accounts", is_flag=True, help="Also the site's accounts, with their hashed passwords.")
@click.option("--model", "only_model", is_flag=True, help="Only its network, for `index --model` elsewhere.")
@collection_options
def export(file: Path, accounts: bool, only_model: bool, store: str | None, collection: str) -> None:
    """Write a whole collection to one file: to back it up, or to move it to another store."""
    from indexer.maintenance.exporting import export_collection, export_model

    signal.signal(signal.SIGTERM, signal.default_int_handler)  # so that the unfinished file is deleted
    if only_model:
        with opened(store, collection, as_it_is=True) as source:
            export_model(source, file)
        say(f"Wrote the model of collection {collection} to {file}.")
        return
    with opened(store, collection, as_it_is=True) as source, progress_display() as progress:
        users = _accounts(source).records() if accounts else {}
        pages = export_collection(source, file, progress, users)
    say(f"Exported collection {collection} with its {counted(pages, 'page')} to {file}.")


@click.command("import")
@click.argument("file", type=PATH)
@click.option("--collection", metavar="NAME", help="The new collection. Default: the name it was exported under.")
@click.option("--accounts", is_flag=True, help="Also add the export's accounts whose names are free.")
@server_options
@store_option
def import_(file: Path, collection: str | None, accounts: bool, store: str | None, **options: Any) -> None:
    """Make a collection from a file that `export` wrote. If it is interrupted, run it again."""
    from indexer.collection.settings import read_settings, suited_to
    from indexer.maintenance.export_file import Export
    from indexer.maintenance.importing import import_collection

    settings = read_settings(**options)
    with Export(file) as source, opened(store, collection or source.manifest.name, as_it_is=True) as target:
        settings = suited_to(target.store, settings, warn)
        with progress_display() as progress:
            pages = import_collection(target, source, settings, progress)
        say(f"Imported collection {target.name} with its {counted(pages, 'page')}.")
        if accounts:
            added = _accounts(target).restore(source.accounts)
            say(f"Added {counted(added, 'account')}, of {len(source.accounts)} in the export.")


def _accounts(collection: "Collection") -> "Accounts":
    from search_app.accounts.site_store import SiteStore
    from search_app.accounts.users import Accounts

    return Accounts(SiteStore(collection.store))


COMMANDS = [export, import_]
