"""`related`."""

from typing import TYPE_CHECKING, Any

import click

from indexer.base.errors import UsageError
from search_app.cli.options import collection_options, json_option, opened
from search_app.cli.output import print_json, print_row, say
from search_app.cli.query_options import build_filters, filter_options, wrong_usage
from search_app.service.limits import RELATED_TOP, STORY_TOP

if TYPE_CHECKING:
    from search_app.service.searching import Related


@click.command()
@click.argument("article", required=False)
@click.option("--all", "everything", is_flag=True, help="Answer for every article.")
@click.option("--top", type=int, metavar="N", help=f"How many. Default: {RELATED_TOP}, or {STORY_TOP} for a story.")
@click.option("--story", is_flag=True, help="The article and its close relations, in date order.")
@click.option("--days", type=int, metavar="N", help="Only within N days of the article's own date.")
@click.option("--publication", "publications", multiple=True, metavar="NAME", help="Only in this one. Repeatable.")
@filter_options
@click.option("--tf", metavar="NAME", help="How repeats of a term count: log (default), raw or sqrt.")
@collection_options
@json_option
def related(
    article: str | None,
    everything: bool,
    top: int | None,
    story: bool,
    days: int | None,
    publications: tuple[str, ...],
    tf: str | None,
    store: str | None,
    collection: str,
    as_json: bool,
    **filters: Any,
) -> None:
    """List the articles that are most like one, with the words they share."""
    if (article is not None) == everything:
        raise UsageError("name one article, or give --all")
    from search_app.service.searching import related_to_json

    filters["where"] += tuple(f"publication={name}" for name in publications)
    with opened(store, collection) as pages:
        with wrong_usage():
            answers = pages.searching.related(article, build_filters(**filters), top, story, days, tf)
        for answer in answers:
            shown = answer.story if story else answer.related
            if as_json:
                print_json({"article": answer.article, "related": [related_to_json(entry) for entry in shown]})
            else:
                _print_rows([answer.article] if everything else [], shown)
            if not (answer.related or everything):
                say(f"No article shares a word with {answer.article}, within the filters given.")


def _print_rows(leading: list[str], entries: list["Related"]) -> None:
    for entry in entries:
        other = entry.article
        print_row(*leading, f"{entry.score:.2f}", other.id, other.date, other.title, " ".join(entry.shared_terms))


COMMANDS = [related]
