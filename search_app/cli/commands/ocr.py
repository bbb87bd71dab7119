"""`triage` and `correct`."""

from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from indexer.base.errors import InputError
from search_app.cli.options import PATH, collection_options, json_option, opened
from search_app.cli.output import SKIPPED, print_json, print_row, progress_display, say, warn
from search_app.reports.wording import counted

if TYPE_CHECKING:
    from search_app.service.tools.workbench import Notes

overwrite_option = click.option("--overwrite", is_flag=True, help="Replace the OCR files of an earlier run.")


@click.command()
@click.argument("paths", nargs=-1, required=True, type=PATH, metavar="FILE...")
@click.option("--report", type=PATH, metavar="FILE", help="Write a CSV table of the pages, the worst first.")
@click.option("--cleaned", type=PATH, metavar="DIR", help="Write the OCR files without their noise boxes.")
@click.option("--overlays", type=PATH, metavar="DIR", help="Write a picture of the boxes of each page with an image.")
@click.option("--images", type=PATH, metavar="DIR", help="The images for --overlays. Default: beside the OCR.")
@overwrite_option
@json_option
def triage(paths: tuple[Path, ...], as_json: bool, **options: Any) -> int:
    """Label the boxes of hOCR, ALTO or PAGE files text or noise, and list the pages, the worst first.

    It takes files or folders, and needs no image or store.
    """
    from search_app.service.tools.workbench import Notes, triage_files

    notes = Notes()
    rows = triage_files(paths, notes, print_json if as_json else None, **options)
    if not as_json:
        for row in rows:
            _print_summary(row)
    return finish(notes, bool(rows))


def _print_summary(row: dict[str, Any]) -> None:
    merged = f"{row['merged_share']:.0%} read across columns" if row["merged_share"] >= 0.005 else ""
    print_row(row["page"], f"{row['noise_share']:.0%} noise", f"{row['noise_boxes']} of {row['boxes']} boxes", merged)


@click.command()
@click.option("--out", type=PATH, required=True, metavar="DIR", help="Where to write the files, one a page.")
@click.option(
    "--threshold",
    type=click.FloatRange(0, 1),
    default=0.7,
    show_default=True,
    help="The least score at which a word is replaced.",
)
@click.option("--report", type=PATH, metavar="FILE", help="Write a CSV table of the changes.")
@overwrite_option
@collection_options
@json_option
def correct(
    out: Path, threshold: float, report: Path | None, overwrite: bool, store: str | None, collection: str, as_json: bool
) -> int:
    """Write the collection's OCR again with misread words mended, and list each change with its score."""
    from search_app.service.tools.workbench import Notes

    notes, changed, written = Notes(), 0, 0
    with opened(store, collection) as chosen, progress_display() as progress:
        for page, changes in chosen.quality.correct(out, threshold, report, overwrite, notes, progress):
            changed, written = changed + len(changes), written + 1
            for change in changes:
                if as_json:
                    print_json({"page": page} | asdict(change))
                else:
                    print_row(page, ",".join(map(str, change.box)), change.old, change.new, f"{change.score:.2f}")
    status = finish(notes, written > 0)
    say(f"{counted(changed, 'change')} in {counted(written, 'page')} written to {out}.")
    return status


def finish(notes: "Notes", some_done: bool) -> int:
    """Say what was passed over, and give the exit status."""
    for warning in notes.warnings:
        warn(warning)
    for skipped in notes.skipped:
        say(f"{'skipped' if some_done else 'error:'} {skipped.reason}")
    if not notes.skipped:
        return 0
    return SKIPPED if some_done else InputError.exit_code


COMMANDS = [triage, correct]
