"""`evaluate`."""

from pathlib import Path
from typing import Any

import click

from search_app.cli.options import PATH, json_option
from search_app.cli.output import print_json, print_row, progress_display, say


@click.command()
@click.argument("folder", type=PATH, metavar="SET")
@click.option("--boxes", is_flag=True, help="Index the true word boxes in the place of the candidates.")
@click.option("--adapt", "adapt_to", metavar="CODE", help="Adapt to the set in this language first.")
@click.option("--no-adapt", is_flag=True, help="Measure the network as it is, without learning the set's hand.")
@click.option("--model", metavar="FILE", help="Measure this model, from `wordspot train`. Default: the shipped one.")
@click.option("--only", type=click.Choice(["example", "typed"]), help="One kind of query.")
@click.option(
    "--count",
    default=300,
    type=click.IntRange(1),
    show_default=True,
    metavar="N",
    help="Queries of each kind.",
)
@click.option(
    "--method",
    default="fused",
    metavar="NAME",
    help="fused (the default), patches, visterms or hog; for letters, profiles.",
)
@click.option(
    "--letters", type=click.IntRange(1, 50), metavar="N", help="Score letter search from N models, on `chars.tsv`."
)
@click.option("--signals", is_flag=True, help="Also score search by example with each signal alone, and without it.")
@click.option("--store", metavar="DIR|URL", help="Index into this store, and keep it. Default: a temporary folder.")
@click.option("--collection", metavar="NAME", help="The collection there. Default: the set's name.")
@json_option
def evaluate(folder: Path, as_json: bool, **options: Any) -> None:
    """Score search on pages whose text is known.

    SET is a folder of scans with their PAGE or ALTO files, or one with `pages` and a `words.tsv` or `lines.tsv`.
    """
    from search_app.service.tools.evaluation import evaluate_set

    with progress_display() as progress:
        figures = evaluate_set(folder, progress, lambda reason: say(f"skipped {reason}"), **options)
    if as_json:
        print_json({"set": folder.resolve().name} | figures)
    else:
        for figure, value in figures.items():
            print_row(figure, value if isinstance(value, int) else f"{value:.3f}")


COMMANDS = [evaluate]
