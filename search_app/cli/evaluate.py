"""`evaluate`."""

import tempfile
from pathlib import Path

import click

from indexer.base.errors import QueryError, UsageError
from search_app.cli.options import PATH, json_option, opened
from search_app.cli.output import print_json, print_row, progress_display, say


@click.command()
@click.argument("folder", type=PATH, metavar="SET")
@click.option("--boxes", is_flag=True, help="Index the true word boxes in the place of the candidates.")
@click.option("--adapt", "adapt_to", metavar="CODE", help="Adapt to the set in this language first.")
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
def evaluate(
    folder: Path,
    boxes: bool,
    adapt_to: str | None,
    model: str | None,
    only: str | None,
    count: int,
    method: str,
    signals: bool,
    letters: int | None,
    store: str | None,
    collection: str | None,
    as_json: bool,
) -> None:
    """Score search on pages whose text is known.

    SET is a folder of scans with their PAGE or ALTO files, or one with `pages` and a `words.tsv` or `lines.tsv`.
    """
    from indexer.collection.settings import read_settings
    from indexer.maintenance.adapting import adapt
    from indexer.pipeline.indexing import index_pages
    from search_app.reports.evaluation.figures import Evaluation
    from search_app.reports.evaluation.sets import read_set
    from search_app.reports.evaluation.word_truth import WordTruth
    from search_app.retrieval.query.model import Query

    try:
        Query(method=method, unit="letter" if letters else "word").check_options()
    except QueryError as error:
        raise UsageError(str(error)) from error
    measured, name = read_set(folder, boxes, bool(letters)), collection or folder.resolve().name + "-boxes" * boxes
    truth = measured.truth
    if not isinstance(truth, WordTruth) and (only == "example" or signals):
        raise UsageError(f"{folder} has no word boxes to take examples from; give a set with a `words.tsv`")
    with (
        tempfile.TemporaryDirectory() as scratch,
        progress_display() as progress,
        opened(store or scratch, name) as pages,
    ):
        for skipped in index_pages(
            pages, measured.pages, read_settings(model=model, methods=[method]), progress
        ).skipped:
            say(f"skipped {skipped.reason}")
        if adapt_to:
            adapt(pages, read_settings(adapt_to), None, progress)
        evaluation = Evaluation(pages, count, method, progress)
        figures: dict[str, float] = {}
        if isinstance(truth, WordTruth) and letters:
            figures |= evaluation.letters(truth, letters)
        elif isinstance(truth, WordTruth) and only != "typed":
            figures |= evaluation.by_example(truth, signals)
        if not letters and only != "example":
            figures |= evaluation.typed(truth)
    if as_json:
        print_json({"set": folder.resolve().name} | figures)
    else:
        for figure, value in figures.items():
            print_row(figure, value if isinstance(value, int) else f"{value:.3f}")


COMMANDS = [evaluate]
