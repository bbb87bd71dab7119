"""`vocabulary`, `suggest` and `concordance`."""

from dataclasses import asdict, replace
from typing import Any

import click

from search_app.cli.options import collection_options, json_option, opened
from search_app.cli.output import print_json, print_row
from search_app.cli.query_options import build_filters, build_query, filter_options, query_options
from search_app.reports.spreadsheets import spreadsheet_rows
from search_app.service.limits import KEYWORDS


@click.command()
@click.option("--top", default=KEYWORDS, show_default=True, metavar="N", help="How many words.")
@filter_options
@collection_options
@json_option
def vocabulary(top: int, store: str | None, collection: str, as_json: bool, **filters: Any) -> None:
    """List the words, names and places that are characteristic of the collection, or of the filtered pages."""
    with opened(store, collection) as pages:
        for found in pages.exploring.vocabulary(build_filters(**filters), top):
            if as_json:
                print_json(asdict(found))
            else:
                print_row(found.word, found.kind, found.matches, found.hit.region)


@click.command()
@click.argument("beginning")
@collection_options
def suggest(beginning: str, store: str | None, collection: str) -> None:
    """List the collection's commonest words that begin so."""
    with opened(store, collection) as pages:
        for word in pages.exploring.suggestions(beginning):
            print_row(word)


@click.command()
@click.argument("text", nargs=-1)
@query_options
@click.option("--by", type=click.Choice(["before", "match", "after"]), help="Sort by these words. Default: by page.")
@click.option("--csv", "as_csv", is_flag=True, help="Print CSV for Excel.")
@collection_options
@json_option
def concordance(
    by: str | None, as_csv: bool, store: str | None, collection: str, as_json: bool, **options: Any
) -> None:
    """List every match with the words before and after it."""
    with opened(store, collection) as pages:
        lines = pages.exploring.concordance(replace(build_query(**options), sort="page"), by or "")
    if as_csv:
        rows = [(line.before, line.match, line.after, line.hit.score, line.hit.region) for line in lines]
        click.echo("\ufeff" + spreadsheet_rows([("before", "match", "after", "score", "region"), *rows]), nl=False)
        return
    for line in lines:
        if as_json:
            print_json(asdict(line))
        else:
            print_row(line.before, line.match, line.after, line.hit.region)


COMMANDS = [vocabulary, suggest, concordance]
