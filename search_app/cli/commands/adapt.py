"""`adapt`."""

from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING

import click

from indexer.base.errors import UsageError
from search_app.cli.options import PATH, collection_options, json_option, language_options, open_service, open_upkeep
from search_app.cli.output import SKIPPED, print_json, progress_display, say, warn
from search_app.reports.wording import counted

if TYPE_CHECKING:
    from search_app.service.upkeep import AdaptReport


@click.command()
@click.option(
    "--transcripts", type=PATH, metavar="PATH", help="Also learn from PAGE, ALTO or .txt files named after their pages."
)
@language_options
@click.option("--out", type=PATH, metavar="FILE", help="Also write the model to this file, for `index --model`.")
@click.option("--undo", is_flag=True, help="Go back to the models from before adapting. The transcripts stay.")
@collection_options
@json_option
def adapt(
    transcripts: Path | None,
    language: str,
    words: Path | None,
    out: Path | None,
    undo: bool,
    store: str | None,
    collection: str,
    as_json: bool,
) -> int:
    """Teach the network the collection's own writing, with or without transcripts, and reindex it.

    It is safe to interrupt, and searches go on meanwhile.
    """
    if undo and (language or words or transcripts or out):
        raise UsageError("--undo takes no --transcripts, --language, --words or --out")
    from search_app.service.transfer import require_model_path

    if out:
        require_model_path(out)
    with open_upkeep(store, collection) as pages:
        if undo:
            with progress_display() as progress:
                pages.undo_adapt(progress=progress)
            say(f"Collection {collection} reads as it did before adapting.")
            return 0
        with progress_display() as progress:
            report = pages.adapt(transcripts=transcripts, language=language, words=words, progress=progress)
    _tell(report, collection)
    if out:
        with open_service(store) as service:
            service.transfer.export_model(collection, out)
        say(f"Wrote its model to {out}. Use it elsewhere with `wordspot index --model {out}`.")
    if as_json:
        print_json(asdict(report))
    return SKIPPED if report.skipped else 0


def _tell(report: "AdaptReport", collection: str) -> None:
    for warning in report.warnings:
        warn(warning)
    for skipped in report.skipped:
        say(f"skipped {skipped.reason}")
    if report.transcribed_pages:
        say(
            f"Transcripts of {counted(report.transcribed_pages, 'page')} are kept: "
            f"{counted(report.lines_taught, 'line')} taught, {report.lines_held_out} held out to measure by, "
            f"{report.lines_left_out} left out because they do not align with the writing."
        )
    if report.search_after is not None:
        say(
            f"On the held-out lines, search quality is {report.search_before:.2f} before and "
            f"{report.search_after:.2f} after; {report.misread_before:.0%} of the letters are misread before and "
            f"{report.misread_after:.0%} after."
        )
    if report.model_changed:
        say(f"Collection {collection} is adapted; `wordspot adapt --undo` goes back.")
    else:
        reason = "" if report.search_after is None else ", since the new one is worse"
        say(f"Collection {collection} keeps its old model{reason}.")
    if report.next_pages:
        say(f"The pages most worth transcribing next are: {', '.join(report.next_pages)}")


COMMANDS = [adapt]
