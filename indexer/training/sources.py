"""Reads the sources of a recipe, and finds the letters and forms that there are to learn."""

import random
from collections import Counter
from collections.abc import Callable, Sequence
from pathlib import Path

from indexer.base.errors import InputError
from indexer.base.progress import Progress
from indexer.formats.transcripts.for_training import find_transcripts
from indexer.language.editorial import written_letters
from indexer.language.signs import signs_of
from indexer.learning.samples.material import SourceLines
from indexer.rendering.spelling import Habits
from indexer.rendering.styles import Style, general_word_list
from indexer.rendering.wording import draw_words
from indexer.training.overlap import refuse_test_pages
from indexer.training.real_lines import read_real_lines
from indexer.training.recipe import Recipe, TrainingSource

FIRST_CLASSES = ".-0123456789"
RAREST_LETTER = 2e-4  # of the letters of the real lines; a rarer one is a stray quotation or a slip
RAREST_FORM = 4e-5  # of the signs of the real or of the rendered lines
_SAMPLED_LINES = 2000


def read_sources(
    corpus: Path, recipe: Recipe, progress: Progress, warn: Callable[[str], None], test_sets: Sequence[Path] = ()
) -> list[SourceLines]:
    """If the recipe has no sources, the whole folder is one. No source may show a page of the `test_sets`."""
    sources = recipe.source
    if not sources:
        for file in find_transcripts(corpus)[1]:
            warn(f"{file}: there is no image of its name, so it is left out; put the image beside it")
    read: list[SourceLines] = []
    transcribed = [source for source in sources if not source.word_lists] if sources else [TrainingSource("")]
    transcripts = [source.transcripts(corpus) for source in transcribed]
    refuse_test_pages([own.image for taught, held_out in transcripts for own in (*taught, *held_out)], test_sets)
    for source, parts in zip(transcribed, transcripts, strict=True):
        progress("Finding lines", len(read), len(transcribed))
        taught, held_out = (read_real_lines(part, warn) for part in parts)
        if not taught and not held_out:
            raise InputError(
                f"{corpus / source.folder}: holds no transcribed line; "
                "give images with PAGE or ALTO files, or line images with .gt.txt files"
            )
        spliced = general_word_list(source.spliced) if source.spliced else None
        look_alikes = recipe.look_alikes if source.other_script else None
        read.append(SourceLines(source.folder, source.share, taught, held_out, spliced, look_alikes))
    progress("Finding lines", len(read), len(read))
    return read


def alphabet_of(styles: Sequence[Style], sources: Sequence[SourceLines]) -> str:
    word_lists = (words for style in styles if style.read for words in style.word_lists)
    letters = {letter for words in word_lists for letter in words.alphabet}
    counts = Counter(letter for source in sources for line in source.taught for letter in written_letters(line.text))
    letters |= {letter for letter, count in counts.items() if count >= RAREST_LETTER * counts.total()}
    return FIRST_CLASSES + "".join(sorted(letters - set(FIRST_CLASSES + " ")))


def forms_of(styles: Sequence[Style], sources: Sequence[SourceLines]) -> list[str]:
    """The accented letters and the marks that come often enough to be learnt. The first form is the plain one."""
    rng, read = random.Random(0), [style for style in styles if style.read]
    rendered = [
        " ".join(draw_words(rng.choice(style.word_lists), 100, Habits.draw(rng, style.historic, False), False, rng))
        for style in read
        for _ in range(_SAMPLED_LINES // len(read))
    ]
    forms = {""}
    for texts in (rendered, [line.text for source in sources for line in source.taught]):
        counts = Counter(sign.form for text in texts for sign in signs_of(text))
        forms |= {form for form, count in counts.items() if count >= RAREST_FORM * counts.total()}
    return sorted(forms)
