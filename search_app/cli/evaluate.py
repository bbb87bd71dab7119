"""`evaluate`."""

import tempfile
from pathlib import Path

import click

from indexer.base.errors import QueryError, UsageError
from search_app.cli.options import PATH, json_option, opened
from search_app.cli.output import print_json, print_row, progress_display


@click.command()
@click.argument("folder", type=PATH, metavar="SET")
@click.option("--boxes", is_flag=True, help="Index the true word boxes in the place of the candidates.")
@click.option("--adapt", "adapt_to", metavar="CODE", help="Adapt to the set in this language first.")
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
def evaluate(
    folder: Path,
    boxes: bool,
    adapt_to: str | None,
    only: str | None,
    count: int,
    method: str,
    signals: bool,
    letters: int | None,
    store: str | None,
    collection: str | None,
    as_json: bool,
) -> None:
    """Score search on a folder with `pages` and a `words.tsv` of their true words."""
    from search_app.public.library import Collection
    from search_app.reports.evaluation import Truth, score_collection
    from search_app.retrieval.query.model import Query

    try:
        Query(method=method, unit="letter" if letters else "word").check_options()
    except QueryError as error:
        raise UsageError(str(error)) from error
    truth, name = Truth(folder, bool(letters)), collection or folder.resolve().name + "-boxes" * boxes
    with tempfile.TemporaryDirectory() as scratch, progress_display() as progress:
        with Collection(name, store=store or scratch) as pages:
            pages.index(
                folder / "pages",
                boxes=folder / "words.tsv" if boxes else None,
                methods=[method],
                progress=progress,
            )
            if adapt_to:
                pages.adapt(language=adapt_to, progress=progress)
        with opened(store or scratch, name) as stored:
            figures = score_collection(
                stored, truth, [only] if only else ["example", "typed"], count, method, signals, progress, letters or 0
            )
    if as_json:
        print_json({"set": folder.resolve().name} | figures)
    else:
        for figure, value in figures.items():
            print_row(figure, f"{value:.3f}")


COMMANDS = [evaluate]
