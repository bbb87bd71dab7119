"""`inspect`."""

from typing import Any

import click

from search_app.cli.commands.ocr import finish
from search_app.cli.options import json_option
from search_app.cli.output import print_json, print_row
from search_app.reports.wording import counted

_SHOWN_WORDS = 8


@click.command()
@click.argument("files", nargs=-1, required=True, metavar="FILE...")
@json_option
def inspect(files: tuple[str, ...], as_json: bool) -> int:
    """Show what is read from scans, OCR, METS, Olive or IIIF files: a line a page. It needs no store."""
    from search_app.service.tools.workbench import Notes, inspect_files

    notes, shown = Notes(), 0
    for page in inspect_files(files, notes):
        (print_json if as_json else _print_page)(page)
        shown += 1
    return finish(notes, shown > 0)


def _print_page(page: dict[str, Any]) -> None:
    size = f"{page['width'] or '?'}x{page['height'] or '?'}" + ("" if page["unit"] == "pixel" else f" {page['unit']}")
    counts = [counted(len(page["words"]), "word")]
    counts += [counted(len(page[f"{kind}s"]), kind) for kind in ("line", "region", "article") if page[f"{kind}s"]]
    texts = page["words"] or page["lines"] or page["regions"]
    first = ",".join(map(str, texts[0]["box"] or ())) if texts else ""
    opening = " ".join(" ".join(entry["text"] for entry in texts[:_SHOWN_WORDS]).split()[:_SHOWN_WORDS])
    print_row(page["page"], size, ", ".join(counts), page["metadata"].get("date", ""), first, opening)


COMMANDS = [inspect]
