"""`variants`."""

import click

from search_app.cli.options import collection_options, opened
from search_app.cli.output import print_row, say


@click.command()
@click.option("--add", multiple=True, metavar="A=B", help="Let these letters stand for one another. Repeatable.")
@click.option("--remove", multiple=True, metavar="A=B", help="Take away a rule that was added. Repeatable.")
@click.option("--language", default="", metavar="CODE", help="The rule's language. Default: every language.")
@collection_options
def variants(add: tuple[str, ...], remove: tuple[str, ...], language: str, store: str | None, collection: str) -> None:
    """Add to the spelling rules of `search --variants`, and list those that were added.

    \b
    wordspot variants --add tz=z --language de
    """
    from indexer.collection.variant_rules import add_rule, added_rules, remove_rule
    from indexer.language.word_lists import standard_language

    code = standard_language(language) if language else ""
    with opened(store, collection) as pages:
        pages.manifest()
        for rule in add:
            add_rule(pages, code, rule)
        for rule in remove:
            remove_rule(pages, code, rule)
        rules = [(own, "=".join(pair)) for own, pairs in added_rules(pages).items() for pair in pairs]
    for own, rule in rules:
        print_row(own or "any", rule)
    if not rules:
        say(f"Collection {collection} has only the shipped rules; add one with `wordspot variants --add ph=f`.")


COMMANDS = [variants]
