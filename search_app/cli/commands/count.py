"""`count` and `trends`."""

from dataclasses import astuple, fields
from pathlib import Path
from typing import Any

import click

from indexer.base.errors import UsageError
from search_app.cli.options import PATH, collection_options, json_option, opened
from search_app.cli.output import print_json, print_row, say, warn
from search_app.cli.query_options import build_query, filter_options, query_options, variants_option
from search_app.reports.spreadsheets import spreadsheet_rows
from search_app.reports.wording import counted

_BY = "year|month|COLUMN"


@click.command()
@click.argument("text", nargs=-1)
@query_options
@click.option("--by", default="", metavar=_BY, help="Also count by date, or by a column of the metadata.")
@click.option("--sample", type=int, default=0, metavar="N", help="Also give up to N places to judge. Prints JSON.")
@click.option("--judged", type=PATH, metavar="FILE", help='The places, a line each, with "right": true or false.')
@collection_options
@json_option
def count(
    by: str, sample: int, judged: Path | None, store: str | None, collection: str, as_json: bool, **options: Any
) -> None:
    """Count the matches that `search --all` lists, and estimate how often the word really occurs.

    Each row has the matches, the estimate, and the two ends of its 90% range.

    \b
    wordspot count cholera --by year
    """
    from search_app.cli.answers import CUT_SHORT
    from search_app.retrieval.query.json_forms import count_to_json
    from search_app.service.counting import method_of, read_verdicts
    from search_app.service.searching import hints_for

    query = build_query(**options)
    if query.is_blank:
        raise UsageError("the query is blank; type a word, or give --image FILE or --region PAGE:x0,y0,x1,y1")
    verdicts = read_verdicts(judged, warn) if judged else {}
    with opened(store, collection) as pages:
        found = pages.counting.count(query, by, sample, verdicts)
    if as_json or sample:
        print_json(count_to_json(found) | {"method": method_of(found, query.text)})
    else:
        for key, own in found.estimates.items() if by else [("all", found.total)]:
            print_row(key or "(none)", own.matches, own.estimate, own.low, own.high)
        say(f"{counted(found.matches, 'match')} in {counted(found.articles, 'article')}.")
        say(method_of(found, query.text))
    if found.judged < len(verdicts):
        warn(f"only {found.judged} of the {len(verdicts)} verdicts count, since the sample's next place has none")
    for hint in hints_for(query.text):
        say(f"hint: {hint}")
    if found.more_matches:
        warn(CUT_SHORT)


@click.command()
@click.argument("queries", nargs=-1, required=True, metavar="QUERY...")
@click.option("--by", default="year", show_default=True, metavar=_BY, help="A period, or a column of the metadata.")
@variants_option
@filter_options
@collection_options
@json_option
def trends(
    queries: tuple[str, ...], by: str, store: str | None, collection: str, as_json: bool, **options: Any
) -> None:
    """Compare queries over time, as CSV: their estimates, and those for each 10,000 words.

    \b
    wordspot trends cholera typhus '"yellow fever"' > fevers.csv
    """
    from search_app.cli.answers import CUT_SHORT
    from search_app.service.counting import TrendRow

    with opened(store, collection) as pages:
        found = pages.counting.trends(build_query((), **options), queries, by)
    if as_json:
        for row in found.rows:
            print_json(vars(row))
    else:
        header = [field.name for field in fields(TrendRow)]
        click.echo("\ufeff" + spreadsheet_rows([header, *map(astuple, found.rows)]), nl=False)  # the mark is for Excel
    if found.is_cut_short:
        warn(CUT_SHORT)


COMMANDS = [count, trends]
