"""Trains a network from fonts and transcripts. It needs the extra `train`."""

from collections.abc import Callable
from importlib.util import find_spec
from pathlib import Path
from typing import TYPE_CHECKING

from indexer.base.errors import UsageError, WordspotError
from indexer.base.progress import Progress
from indexer.collection.settings import read_model
from indexer.formats.tables import read_word_list
from indexer.language.word_lists import language_words, standard_language
from indexer.rendering.faces import find_fonts
from indexer.rendering.styles import Style, style_from_fonts, styles_from_recipe
from indexer.training.recipe import Recipe, read_recipe, recipe_path

if TYPE_CHECKING:
    from indexer.training.training_run import Outcome


def train_model(
    progress: Progress,
    warn: Callable[[str], None],
    skip: Callable[[str], None],
    *,
    fonts: tuple[Path, ...],
    transcripts: Path | None,
    test_set: tuple[Path, ...],
    words: Path | None,
    language: str | None,
    recipe: str | None,
    start: str | None,
    steps: int,
    seed: int,
    device: str | None,
    forms_only: bool,
    out: Path | None,
) -> "Outcome":
    if not find_spec("torch"):
        raise WordspotError('`train` needs the extra `train`; in Wordspot\'s folder, run: pip install ".[train]"')
    word_sources = [bool(words), bool(language), bool(recipe)].count(True)
    if not out or not (fonts or transcripts) or word_sources > 1 or (fonts and not word_sources):
        raise UsageError(
            "give --out, and --transcripts or --fonts; with --fonts, one of --words, --language and --recipe"
        )
    if (words or language) and not fonts:
        raise UsageError("--words and --language say what to write in fonts; give --fonts too, or leave them out")
    if forms_only and not start:
        raise UsageError("--forms-only adds to a model; name that with --start")
    if out.is_dir() or not out.parent.is_dir():
        raise UsageError(f"{out}: cannot write the model there; give a file in a folder that exists")
    from indexer.training.sources import read_sources
    from indexer.training.trainer import find_device
    from indexer.training.training_run import Plan, train

    plan = Plan(steps, seed, read_model(start) if start else None, find_device(device), forms_only)
    material, styles = _recipe_and_styles(fonts, words, language, recipe, transcripts)
    if material.source and not transcripts:
        warn("the recipe's real lines are left out; name the folder that holds them with --transcripts")
    sources = read_sources(transcripts, material, progress, skip, test_set) if transcripts else []
    return train(material, styles, sources, out, plan, progress)


def _recipe_and_styles(
    fonts: tuple[Path, ...], words: Path | None, language: str | None, recipe: str | None, corpus: Path | None
) -> tuple[Recipe, list[Style]]:
    if recipe:
        path = recipe_path(recipe)
        plan = read_recipe(path)
        return plan, styles_from_recipe(path, plan.style, find_fonts(fonts), plan.word_lists(corpus) if corpus else {})
    if not fonts:
        return Recipe(), []
    word_list = read_word_list(words) if words else language_words(standard_language(language or ""))
    return Recipe(), [style_from_fonts(find_fonts(fonts), word_list)]
