"""`adapt` and `train`, which need the extra `train`."""

from pathlib import Path

import click

from indexer.errors import UsageError
from search_app.cli.options import PATH, collection_options, language_options
from search_app.cli.output import progress_display, say


@click.command()
@language_options
@click.option("--undo", is_flag=True, help="Go back to the models from before adapting.")
@collection_options
def adapt(language: str, words: Path | None, undo: bool, store: str | None, collection: str) -> None:
    """Teach the network the collection's own writing, with no labels, and reindex it.

    It is safe to interrupt, and searches go on meanwhile.
    """
    if undo and (language or words):
        raise UsageError("--undo takes no --language or --words")
    from search_app.library import Collection

    with Collection(collection, store=store) as pages, progress_display() as progress:
        if undo:
            pages.undo_adapt(progress=progress)
        else:
            pages.adapt(language=language, words=words, progress=progress)
    say(
        f"Collection {collection} is "
        + ("as it was before adapting." if undo else "adapted; `wordspot adapt --undo` goes back.")
    )


@click.command()
@click.option("--fonts", multiple=True, type=PATH, metavar="PATH", help="A font file, or a folder of them. Repeatable.")
@click.option("--words", type=PATH, metavar="FILE", help="The word list: one a line, the most frequent first.")
@click.option("--language", metavar="CODE", help="Use this language's general word list.")
@click.option("--recipe", metavar="FILE", help="Styles to train on, or `shipped`, in the place of one word list.")
@click.option("--start", metavar="FILE", help="Go on from this model, or from `shipped`. Default: from nothing.")
@click.option(
    "--steps",
    default=3000,
    type=click.IntRange(1),
    show_default=True,
    metavar="N",
    help="Batches of 24 lines.",
)
@click.option("--seed", default=0, show_default=True, metavar="N", help="Seeds the lines and the first weights.")
@click.option("--out", type=PATH, metavar="FILE", help="The model to write, for `index --model`. Required.")
def train(
    fonts: tuple[Path, ...],
    words: Path | None,
    language: str | None,
    recipe: str | None,
    start: str | None,
    steps: int,
    seed: int,
    out: Path | None,
) -> None:
    """Train a model for a script from fonts and a word list.

    If it is interrupted, the same command goes on from the last checkpoint.
    """
    from indexer.adapting import require_training

    require_training("train")
    if not fonts or not out or [bool(words), bool(language), bool(recipe)].count(True) != 1:
        raise UsageError("give --fonts, --out, and one of --words, --language and --recipe")
    if out.is_dir() or not out.parent.is_dir():
        raise UsageError(f"{out}: cannot write the model there; give a file in a folder that exists")
    from indexer.formats.tables import read_word_list
    from indexer.lexicon import language_words, standard_language
    from indexer.settings import read_model
    from indexer.training.faces import find_fonts
    from indexer.training.from_fonts import train_from_fonts
    from indexer.training.styles import SHIPPED_RECIPE, style_from_fonts, styles_from_recipe

    if recipe:
        styles = styles_from_recipe(SHIPPED_RECIPE if recipe == "shipped" else Path(recipe), find_fonts(fonts))
    else:
        word_list = read_word_list(words) if words else language_words(standard_language(language or ""))
        styles = [style_from_fonts(find_fonts(fonts), word_list)]
    with progress_display() as progress:
        loss = train_from_fonts(styles, out, steps, seed, read_model(start) if start else None, progress)
    say(f"Wrote {out}, with a loss of {loss:.2f} a letter. Use it with `wordspot index --model {out}`.")


COMMANDS = [adapt, train]
