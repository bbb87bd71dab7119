"""`inspect`."""

from typing import Any

import click

from indexer.base.errors import InputError
from search_app.cli.options import json_option
from search_app.cli.output import SKIPPED, print_json, print_row, say, warn
from search_app.reports.wording import counted

_SHOWN_WORDS = 8


@click.command()
@click.argument("files", nargs=-1, required=True, metavar="FILE...")
@json_option
def inspect(files: tuple[str, ...], as_json: bool) -> int:
    """Show what is read from scans, OCR, METS, Olive or IIIF files: a line a page. It needs no store."""
    from indexer.formats.companion import Notes
    from indexer.pipeline.sources.inspection import inspect_path

    notes, shown = Notes(), 0
    for file in files:
        try:
            for page in inspect_path(file, notes):
                (print_json if as_json else _print_page)(page)
                shown += 1
        except InputError as error:
            notes.skip(file, error)
    for warning in notes.warnings:
        warn(warning)
    for skipped in notes.skipped:
        say(f"{'skipped' if shown else 'error:'} {skipped.reason}")
    return 0 if not notes.skipped else SKIPPED if shown else InputError.exit_code


def _print_page(page: dict[str, Any]) -> None:
    size = f"{page['width'] or '?'}x{page['height'] or '?'}" + ("" if page["unit"] == "pixel" else f" {page['unit']}")
    counts = [
        counted(len(page[f"{n}s"]), n) for n in ("word", "line", "region", "article") if n == "word" or page[f"{n}s"]
    ]
    texts = page["words"] or page["lines"] or page["regions"]
    first = ",".join(map(str, texts[0]["box"] or ())) if texts else ""
    opening = " ".join(" ".join(entry["text"] for entry in texts[:_SHOWN_WORDS]).split()[:_SHOWN_WORDS])
    print_row(page["page"], size, ", ".join(counts), page["metadata"].get("date", ""), first, opening)


COMMANDS = [inspect]
