"""`related`."""

from typing import TYPE_CHECKING, Any

import click

from indexer.base.errors import QueryError, UsageError
from search_app.cli.options import collection_options, json_option, opened
from search_app.cli.output import print_json, print_row, say
from search_app.cli.query_options import build_filters, filter_options

if TYPE_CHECKING:
    from search_app.retrieval.related import Related


@click.command()
@click.argument("article", required=False)
@click.option("--all", "everything", is_flag=True, help="Answer for every article.")
@click.option("--top", type=int, metavar="N", help="How many. Default: 10, or 50 for a story.")
@click.option("--story", is_flag=True, help="The article and its close relations, in date order.")
@click.option("--days", type=int, metavar="N", help="Only within N days of the article's own date.")
@click.option("--publication", "publications", multiple=True, metavar="NAME", help="Only in this one. Repeatable.")
@filter_options
@click.option("--tf", default="log", metavar="NAME", help="How repeats of a term count: log (default), raw or sqrt.")
@collection_options
@json_option
def related(
    article: str | None,
    everything: bool,
    top: int | None,
    story: bool,
    days: int | None,
    publications: tuple[str, ...],
    tf: str,
    store: str | None,
    collection: str,
    as_json: bool,
    **filters: Any,
) -> None:
    """List the articles that are most like one, with the words they share."""
    if (article is not None) == everything:
        raise UsageError("name one article, or give --all")
    from indexer.collection.articles import article_ids, read_article
    from search_app.retrieval.related import RelatedOptions, relate_each, story_line

    filters["where"] += tuple(f"publication={name}" for name in publications)
    if top is None:
        top = 50 if story else 10
    options = RelatedOptions(top=top, filters=build_filters(**filters), days=days, tf=tf)
    try:
        options.check()
    except QueryError as error:
        raise UsageError(str(error)) from error
    with opened(store, collection) as pages:
        articles = article_ids(pages) if article is None else [article]
        for name, found in relate_each(pages, articles, options, skip_undated=everything):
            shown = story_line(read_article(pages, name), found) if story else found
            if as_json:
                print_json({"article": name, "related": [_as_json(entry) for entry in shown]})
            else:
                _print_rows([name] if everything else [], shown)
            if not (found or everything):
                say(f"No article shares a word with {name}, within the filters given.")


def _as_json(entry: "Related") -> dict[str, Any]:
    details = {name: value for name, value in vars(entry.article).items() if name != "id"}
    return {"article": entry.article.id, "score": entry.score, "shared_terms": entry.shared_terms} | details


def _print_rows(leading: list[str], entries: list["Related"]) -> None:
    for entry in entries:
        other = entry.article
        print_row(*leading, f"{entry.score:.2f}", other.id, other.date, other.title, " ".join(entry.shared_terms))


COMMANDS = [related]
