"""`articles`."""

import click

from search_app.cli.options import collection_options, json_option, opened
from search_app.cli.output import print_json, print_row


@click.command()
@click.argument("ids", nargs=-1, metavar="[ARTICLE]...")
@collection_options
@json_option
def articles(ids: tuple[str, ...], store: str | None, collection: str, as_json: bool) -> None:
    """List these articles, or all: those that came with the pages, and those that were found on them.

    Each row has the id, the date, the pages and the title. --json adds the blocks, in reading order.
    """
    with opened(store, collection) as pages:
        for article in pages.articles.chosen(ids):
            if as_json:
                print_json(pages.articles.as_json(article))
            else:
                print_row(article.id, article.date, " ".join(article.pages), article.title)


COMMANDS = [articles]
