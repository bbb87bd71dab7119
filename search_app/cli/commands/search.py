"""`search`."""

import json
import sys
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from indexer.base.errors import InputError, NotFoundError, QueryError, UsageError
from search_app.cli.options import PATH, collection_options, json_option, open_service, opened
from search_app.cli.output import SKIPPED, print_json, say, warn
from search_app.cli.query_options import build_query, query_options
from search_app.service.limits import DEFAULT_TOP, GROUPINGS, HITS_A_GROUP

if TYPE_CHECKING:
    from search_app.retrieval.query.model import Query
    from search_app.service.searching import Searching


@click.command()
@click.argument("text", nargs=-1)
@query_options
@click.option("--top", type=click.IntRange(1, 5000), metavar="N", help=f"How many hits. Default: {DEFAULT_TOP}.")
@click.option("--all", "everything", is_flag=True, help="Every match, however many there are.")
@click.option(
    "--sort",
    metavar="ORDER",
    help="Orders all the matches: score (the default), date (oldest first), -date or page.",
)
@click.option("--group", type=click.Choice(GROUPINGS), help="List the pages or articles that hold matches.")
@click.option("--all-collections", is_flag=True, help="Count the matches in each collection, and list the first few.")
@click.option("--sheet", type=PATH, metavar="FILE", help="Also draw the hits on a contact sheet, as PNG or JPEG.")
@click.option("--queries", type=PATH, metavar="FILE", help="Many queries, a line each: text or JSON. Prints JSON.")
@click.option("--quick-snippets", is_flag=True, help="Quote only OCR and transcripts. Far faster for many hits.")
@collection_options
@json_option
def search(
    top: int | None,
    everything: bool,
    group: str | None,
    all_collections: bool,
    sheet: Path | None,
    queries: Path | None,
    quick_snippets: bool,
    store: str | None,
    collection: str,
    as_json: bool,
    **options: Any,
) -> int:
    """Find a typed word, or the word that an image or a region shows.

    \b
    wordspot search '(fort OR camp) -winter'
    wordspot search '"fort cumberland" regim*' --all --sort date
    wordspot search --region 270:511,155,788,235
    wordspot search --unit letter --region 270:511,155,560,235 --sheet hands.png
    """
    from search_app.cli import answers
    from search_app.retrieval.query.model import MATCH
    from search_app.service.searching import check_sheet_path

    query = build_query(**options)
    query = replace(query, threshold=query.threshold or MATCH) if everything else query
    most = None if everything and not top else top or DEFAULT_TOP
    if queries and (sheet or not query.is_blank):
        raise UsageError("--queries takes its queries from the file; leave out the text, the examples and --sheet")
    if not queries and query.is_blank:
        raise UsageError("the query is blank; type a word, or give --image FILE or --region PAGE:x0,y0,x1,y1")
    if (group or all_collections) and (queries or sheet or (all_collections and (group or everything))):
        raise UsageError("--group takes no --queries or --sheet; --all-collections takes none of these, and no --all")
    if sheet and not most:
        raise UsageError("a sheet cannot hold every match; give --top too")
    if sheet:
        check_sheet_path(sheet)
    if all_collections:
        with open_service(store) as service:
            for found in service.search_collections(query, top or HITS_A_GROUP):
                answers.print_collection(found, as_json)
        return 0
    with opened(store, collection) as pages:
        searching = pages.searching.with_quick_snippets(quick_snippets)
        if queries:
            return _run_batch(searching, queries, query, most)
        if group:
            answers.print_groups(searching, query, group, most or sys.maxsize, as_json)
        elif not most and as_json:
            answers.print_all_json(searching, "1", query)
        elif not most:
            answers.print_all(searching, query)
        else:
            answer = searching.search(query, most)
            if as_json:
                answers.print_answer_json(searching, "1", answer)
            else:
                answers.print_hits(query, answer, searching.snippets(answer.hits))
            if sheet:
                searching.write_sheet(answer.hits, sheet, query.unit)
    return 0


def _run_batch(searching: "Searching", path: Path, defaults: "Query", top: int | None) -> int:
    from search_app.cli.answers import print_all_json, print_answer_json
    from search_app.retrieval.query.json_forms import query_from_json
    from search_app.service.searching import read_queries

    lines = read_queries(path, warn)
    is_json = any(line.lstrip().startswith(("{", "[")) for _, line in lines)
    failed = 0
    for number, line in lines:
        identity = str(number)
        try:
            fields = _json_object(line, f"{path}, line {number}") if is_json else {"text": line.strip()}
            identity = fields.get("id", identity)
            query = query_from_json(fields, defaults)
            if top:
                print_answer_json(searching, identity, searching.search(query, top))
            else:
                print_all_json(searching, identity, query)
        except (QueryError, InputError, NotFoundError) as error:
            print_json({"id": identity, "error": str(error)})
            failed += 1
    if failed:
        say(f"{path}: {failed} of {len(lines)} queries failed; their answers say why.")
    return SKIPPED if failed else 0


def _json_object(line: str, place: str) -> dict[str, Any]:
    try:
        fields = json.loads(line)
    except (ValueError, RecursionError):
        fields = None
    if not isinstance(fields, dict):
        raise QueryError(f'{place}: not a JSON object; write each query as {{"id": "7", "text": "orders"}}')
    return fields


COMMANDS = [search]
