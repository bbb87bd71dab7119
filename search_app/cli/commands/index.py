"""`index` and `refit`."""

from dataclasses import asdict
from typing import Any

import click

from search_app.cli.options import (
    PATH,
    collection_options,
    json_option,
    language_options,
    model_options,
    open_upkeep,
    server_options,
)
from search_app.cli.output import SKIPPED, print_json, progress_display, say, warn
from search_app.reports.wording import counted

_NAMED_COPIES = 5


@click.command()
@click.argument("paths", nargs=-1, metavar="PATH...")
@click.option(
    "--boxes",
    type=PATH,
    metavar="FILE",
    help="Word boxes (page x0 y0 x1 y1) to use in the place of the candidates.",
)
@click.option(
    "--ocr", type=PATH, metavar="DIR", help="hOCR, ALTO, PAGE, METS or Olive files. Default: beside the scans."
)
@click.option("--metadata", type=PATH, metavar="FILE", help="A table: page, and title, date, language or any column.")
@click.option("--articles", type=PATH, metavar="FILE", help="A table of articles' blocks: page x0 y0 x1 y1 article.")
@click.option("--encoding", default="", metavar="NAME", help="The code page of tables that are not Unicode.")
@click.option("--date-order", default="", metavar="dmy|mdy", help="How to read a date such as 01/02/1892.")
@click.option("--prefix", default="", metavar="TEXT", help="Put this before each page's id, such as vol2/.")
@click.option("--again", is_flag=True, help="Read unchanged pages too. Corrections, transcripts and metadata stay.")
@click.option(
    "--no-adapt", "adapt", flag_value=False, default=True, help="Keep the shipped network, and do not learn the hand."
)
@click.option("--part", default="1/1", metavar="K/N", help="Index only this share of the pages, such as 2/8.")
@language_options
@model_options
@server_options
@collection_options
@json_option
def index(paths: tuple[str, ...], store: str | None, collection: str, as_json: bool, **options: Any) -> int:
    """Add or update pages from scans, PDFs, ZIP files, folders or IIIF manifests. Unchanged ones are passed over.

    With --metadata and no PATH, it describes the pages that are already indexed.
    """
    with open_upkeep(store, collection) as pages, progress_display() as progress:
        report = pages.index(*paths, progress=progress, **options)
    for warning in report.warnings:
        warn(warning)
    if report.unreadable:
        warn(
            f"there is ink but no readable line on {counted(len(report.unreadable), 'page')}, so search there "
            f"by example: {', '.join(report.unreadable)}"
        )
    for page in report.without_lines:
        say(f"note: page {page} has ink but no usable lines across it; its patches were indexed, so searches cover it")
    for page, files in list(report.copies.items())[:_NAMED_COPIES]:
        say(f"note: page {page} is indexed from its best image; passed over {', '.join(files)}")
    if len(report.copies) > _NAMED_COPIES:
        say(f"note: so are {len(report.copies) - _NAMED_COPIES:,} more pages, which --json lists")
    if report.adapted:
        say("note: the network has learnt this collection's hand; `wordspot adapt --undo` goes back")
    for skipped in report.skipped:
        say(f"skipped {skipped.reason}")
    if as_json:
        print_json(asdict(report))
    say(
        f"Collection {collection}: {counted(report.added, 'page')} added, {report.replaced} replaced, "
        f"{report.unchanged} unchanged, {len(report.skipped)} skipped; about {counted(report.words, 'word')} indexed."
    )
    return SKIPPED if report.skipped else 0


@click.command()
@click.option("--part", default="1/1", metavar="K/N", help="Reindex only this share of the pages, such as 2/8.")
@click.option("--purge", is_flag=True, help="Delete the network that --model replaces, and keep none for `restore`.")
@language_options
@model_options
@server_options
@collection_options
def refit(part: str, purge: bool, store: str | None, collection: str, **options: Any) -> None:
    """Fit the models to the collection as it is now, and reindex it.

    It needs no original files, and searches go on meanwhile. If it is interrupted, run it again.
    """
    with open_upkeep(store, collection) as pages, progress_display() as progress:
        is_done = pages.refit(part=part, purge=purge, progress=progress, warn=warn, **options)
    say(
        f"Collection {collection} is refitted."
        if is_done
        else f"Part {part} is done; the last part will finish the refit."
    )


COMMANDS = [index, refit]
