"""`fonts` and its subcommands."""

from collections import Counter
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING

import click

from indexer.base.errors import UsageError
from search_app.cli.commands.ocr import finish
from search_app.cli.options import PATH, collection_options, json_option, opened
from search_app.cli.output import print_json, print_row, progress_display, say, warn
from search_app.reports.wording import counted

if TYPE_CHECKING:
    from search_app.service.fonts import Fonts


@click.group()
def fonts() -> None:
    """Tell blackletter from roman, or learn your own classes of type, and filter searches by them."""


@fonts.command()
@click.argument("paths", nargs=-1, required=True, metavar="PATH...")
@json_option
def classify(paths: tuple[str, ...], as_json: bool) -> int:
    """Label scans blackletter, roman or mixed. It needs no OCR and no store."""
    from search_app.service.fonts import classify_scans

    (typefaces, notes), shown = classify_scans(paths), False
    for page, typeface in typefaces:
        if as_json:
            print_json({"page": page} | asdict(typeface))
        else:
            print_row(page, typeface.label, f"{typeface.probabilities.get(typeface.label, 0):.2f}")
        shown = True
    return finish(notes, shown)


@fonts.command()
@collection_options
def apply(store: str | None, collection: str) -> None:
    """Give each page of a collection its font, for `search --where font=NAME`."""
    with opened(store, collection) as chosen:
        _apply(chosen.fonts)


@fonts.command()
@click.option("--top", type=click.IntRange(1), default=8, show_default=True, help="How many pages.")
@collection_options
@json_option
def suggest(top: int, store: str | None, collection: str, as_json: bool) -> None:
    """List the pages whose labels would teach the most, each with its present font."""
    with opened(store, collection) as chosen, progress_display() as progress:
        chosen.fonts.describe(progress)
        survey = chosen.fonts.survey(top)
    for font in (survey.fonts[page] for page in survey.batch):
        if as_json:
            print_json(asdict(font))
        else:
            print_row(font.page, font.label, f"{font.probability:.2f}")


@fonts.command()
@click.argument("name", required=False, metavar="[LABEL PAGE...]")
@click.argument("pages", nargs=-1, metavar="")
@click.option(
    "--table", type=PATH, metavar="FILE", help="Take the labels from a table with the columns page and label."
)
@collection_options
def label(name: str | None, pages: tuple[str, ...], table: Path | None, store: str | None, collection: str) -> None:
    """Label pages with a class of your own, retrain, and update the filter. The label "" takes a page's away."""
    from search_app.service.fonts import read_labels

    if bool(table) == bool(pages) or (table and name):
        raise UsageError("give a label and its pages, as in `fonts label italic 12 13`, or else --table FILE")
    labels = read_labels(table) if table else dict.fromkeys(pages, name or "")
    with opened(store, collection) as chosen:
        chosen.fonts.set_labels(labels)
        _apply(chosen.fonts)
        chosen.fonts.extend_curve()


@fonts.command()
@collection_options
@json_option
def export(store: str | None, collection: str, as_json: bool) -> None:
    """Print each page's font as CSV, with its source: labelled, learnt from the labels, or the shipped model."""
    from search_app.service.fonts import fonts_table

    with opened(store, collection) as chosen:
        survey = chosen.fonts.survey()
    if survey.undescribed:
        warn(f"no font yet for {counted(survey.undescribed, 'page')}; run `wordspot fonts apply`")
    if as_json:
        for font in survey.fonts.values():
            print_json(asdict(font))
    else:
        click.echo(fonts_table(survey.fonts.values()).decode(), nl=False)


def _apply(chosen: "Fonts") -> None:
    with progress_display() as progress:
        changed = chosen.apply(progress)
    counts = Counter(font.label for font in chosen.survey().fonts.values())
    summary = ", ".join(f"{name}: {count}" for name, count in counts.most_common())
    say(f"{summary}; {counted(changed, 'page')} changed.")


COMMANDS = [fonts]
