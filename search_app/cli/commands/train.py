"""`train`, which needs the extra `train`."""

from pathlib import Path
from typing import Any

import click

from search_app.cli.options import PATH
from search_app.cli.output import SKIPPED, progress_display, say, warn


@click.command()
@click.option("--fonts", multiple=True, type=PATH, metavar="PATH", help="A font file, or a folder of them. Repeatable.")
@click.option(
    "--transcripts",
    type=PATH,
    metavar="PATH",
    help="A folder of page images with PAGE or ALTO files, or of line or page images with .gt.txt files.",
)
@click.option(
    "--test-set",
    multiple=True,
    type=PATH,
    metavar="PATH",
    help="A folder of images that you measure on. Transcripts that show one of them are refused. Repeatable.",
)
@click.option("--words", type=PATH, metavar="FILE", help="The word list: one a line, the most frequent first.")
@click.option("--language", metavar="CODE", help="Use this language's general word list.")
@click.option("--recipe", metavar="FILE", help="Styles and sources to train on: a file, `shipped`, or a script.")
@click.option("--start", metavar="FILE", help="Go on from this model, or from `shipped`. Default: from nothing.")
@click.option(
    "--steps",
    default=3000,
    type=click.IntRange(1),
    show_default=True,
    metavar="N",
    help="Batches, of 24 short lines unless the recipe says otherwise.",
)
@click.option("--seed", default=0, show_default=True, metavar="N", help="Seeds the lines and the first weights.")
@click.option(
    "--device", type=click.Choice(["cpu", "cuda", "mps"]), help="Where to train. Default: a GPU, if torch finds one."
)
@click.option(
    "--forms-only", is_flag=True, help="Teach the --start model only capitals, accents and marks. Its search stays."
)
@click.option("--out", type=PATH, metavar="FILE", help="The model to write, for `index --model`. Required.")
def train(out: Path | None, **options: Any) -> int:
    """Train a model from transcribed pages or lines, from fonts and a word list, or from both.

    If it is interrupted, the same command goes on from the last checkpoint.
    """
    from search_app.service.tools.training import train_model

    skipped: list[str] = []

    def skip(reason: str) -> None:
        skipped.append(reason)
        say(f"skipped {reason}")

    with progress_display() as progress:
        outcome = train_model(progress, warn, skip, out=out, **options)
    if outcome.error_rate is not None:
        say(f"It misreads {outcome.error_rate:.1%} of the letters of the held-out lines.")
    say(f"Wrote {out}, with a loss of {outcome.loss:.2f} a letter. Use it with `wordspot index --model {out}`.")
    return SKIPPED if skipped else 0


COMMANDS = [train]
