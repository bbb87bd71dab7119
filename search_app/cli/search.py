"""`search`."""

import json
import re
from collections.abc import Sequence
from itertools import zip_longest
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from indexer.base.errors import InputError, NotFoundError, QueryError, UsageError
from search_app.cli.options import PATH, collection_options, json_option, opened
from search_app.cli.output import SKIPPED, print_json, print_row, say, warn
from search_app.cli.query_options import build_query, query_options
from search_app.reports.wording import counted

if TYPE_CHECKING:
    from indexer.collection.collection import Collection
    from search_app.reports.snippets import Snippet
    from search_app.retrieval.query.model import Answer, Query


@click.command()
@click.argument("text", nargs=-1)
@query_options
@click.option("--top", default=20, type=click.IntRange(1, 5000), show_default=True, metavar="N", help="How many hits.")
@click.option("--sheet", type=PATH, metavar="FILE", help="Also draw the hits on a contact sheet, as PNG or JPEG.")
@click.option("--queries", type=PATH, metavar="FILE", help="Many queries, one JSON object a line. Prints JSON.")
@collection_options
@json_option
def search(
    top: int,
    sheet: Path | None,
    queries: Path | None,
    store: str | None,
    collection: str,
    as_json: bool,
    **options: Any,
) -> int:
    """Find a typed word, or the word that an image or a region shows.

    \b
    wordspot search 'fort OR camp -winter'
    wordspot search '"fort cumberland" regim*'
    wordspot search --region 270:511,155,788,235
    wordspot search --unit letter --region 270:511,155,560,235 --sheet hands.png
    """
    from search_app.reports.sheet import check_sheet_path, write_letter_sheet, write_sheet
    from search_app.reports.snippets import snippets
    from search_app.retrieval import engine

    query = build_query(**options)
    if queries and (sheet or not query.is_blank):
        raise UsageError("--queries takes its queries from the file; leave out the text, the examples and --sheet")
    if not queries and query.is_blank:
        raise UsageError("the query is blank; type a word, or give --image FILE or --region PAGE:x0,y0,x1,y1")
    if sheet:
        check_sheet_path(sheet)
    with opened(store, collection) as pages:
        if queries:
            return _run_batch(pages, queries, query, top)
        answer = engine.search(pages, query, top)
        if as_json:
            print_json({"id": "1"} | _with_snippets(pages, answer))
        else:
            print_hits(answer, snippets(pages, answer.hits))
        if sheet:
            write = write_letter_sheet if query.unit == "letter" else write_sheet
            write(pages, answer.hits, sheet)
    return 0


def print_hits(answer: "Answer", snippets: Sequence["Snippet | None"] = ()) -> None:
    from search_app.retrieval.query.model import MATCH

    for hit, snippet in zip_longest(answer.hits, snippets):
        region = f"{hit.page}:{','.join(map(str, hit.box))}"
        context = [f"{snippet.before} [{snippet.match}] {snippet.after}".strip()] if snippet else []
        print_row(f"{hit.score:.2f}{'' if hit.score >= MATCH else '?'}", region, hit.text or hit.reading, *context)
    weak = "; hits marked ? are more likely wrong than right" if answer.hits and answer.hits[-1].score < MATCH else ""
    at_least = "At least " if answer.more_matches else ""
    say(f"{at_least}{counted(answer.matches, 'match')}{weak}.")


def _with_snippets(pages: "Collection", answer: "Answer") -> dict[str, Any]:
    from search_app.reports.snippets import snippets
    from search_app.retrieval.query.json_forms import answer_to_json

    fields = answer_to_json(answer)
    texts = (str(snippet or "") for snippet in snippets(pages, answer.hits))
    return fields | {"hits": [hit | {"snippet": text} for hit, text in zip(fields["hits"], texts, strict=True)]}


def _run_batch(pages: "Collection", path: Path, defaults: "Query", top: int) -> int:
    from indexer.formats.tables import read_text
    from search_app.retrieval import engine
    from search_app.retrieval.query.json_forms import query_from_json

    text = read_text(path, warn=warn)
    lines = [(number, line) for number, line in enumerate(re.split("\r\n?|\n", text), 1) if line.strip()]
    pages.manifest()  # a missing collection fails the run, not each query
    failed = 0
    for number, line in lines:
        identity = str(number)
        try:
            fields = _json_object(line, f"{path}, line {number}")
            identity = fields.get("id", identity)
            answer = engine.search(pages, query_from_json(fields, defaults), top)
            print_json({"id": identity} | _with_snippets(pages, answer))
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
