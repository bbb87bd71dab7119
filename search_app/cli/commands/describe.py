"""`describe` and `variants`."""

from dataclasses import asdict, replace

import click

from search_app.cli.options import collection_options, json_option, opened
from search_app.cli.output import print_json, print_row, say


@click.command()
@click.option("--title", metavar="TEXT", help="What readers see in the place of its name.")
@click.option("--description", metavar="TEXT", help="A few sentences on what it holds.")
@click.option("--rights", metavar="TEXT", help="How its pages may be used, with the address of any licence.")
@collection_options
@json_option
def describe(store: str | None, collection: str, as_json: bool, **given: str | None) -> None:
    """Show or set a collection's title, description and rights statement."""
    with opened(store, collection) as pages:
        if changes := {name: text for name, text in given.items() if text is not None}:
            pages.change_about(lambda stored: replace(stored, **changes))
        about = asdict(pages.about())
    if as_json:
        print_json(about)
    else:
        for name, text in about.items():
            print_row(name, text)


@click.command()
@click.option("--add", multiple=True, metavar="A=B", help="Let these letters stand for one another. Repeatable.")
@click.option("--remove", multiple=True, metavar="A=B", help="Take away a rule that was added. Repeatable.")
@click.option("--language", default="", metavar="CODE", help="The rule's language. Default: every language.")
@collection_options
def variants(add: tuple[str, ...], remove: tuple[str, ...], language: str, store: str | None, collection: str) -> None:
    """Add to the spelling rules by which a search finds variants, and list those that were added.

    \b
    wordspot variants --add tz=z --language de
    """
    with opened(store, collection) as pages:
        rules = pages.change_variant_rules(language, add, remove)
    for own, rule in rules:
        print_row(own or "any", rule)
    if not rules:
        say(f"Collection {collection} has only the shipped rules; add one with `wordspot variants --add ph=f`.")


COMMANDS = [describe, variants]
