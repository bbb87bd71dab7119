"""Fits the codebook, term weights, projections and lexicon to a sample of a collection's lines."""

import logging
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import lru_cache
from typing import TYPE_CHECKING, Any

import numpy as np

from indexer.base.arrays import Array, spread_sample
from indexer.base.parallel import in_parallel
from indexer.entries.hog import HOG, fit_hog, word_image
from indexer.entries.model import PageRecord
from indexer.entries.patch_layer import PATCHES, fit_patches
from indexer.features.collection_models import SHAPE_EDGES, SHAPE_LOOKS, CollectionModels, PatchModel, Projections
from indexer.features.decoding.word_list import WordList
from indexer.features.frames import EDGES, LOOKS, pack_frames
from indexer.features.projection import fit_projection, leading, project
from indexer.features.reading.letters import plain_reading
from indexer.features.reading.scripts import MODEL_NAMES
from indexer.features.visual.gradients import gradient_columns
from indexer.features.visual.vectors import LOOK_SIZE, letter_codes, pooled_looks
from indexer.features.visual.visterms import corner_descriptors, fit_codebook, quantize, term_weights
from indexer.language.detection import UNKNOWN_LANGUAGE, detect_languages
from indexer.language.word_lists import has_word_list, language_script, language_words
from indexer.layout.band import BAND_HEIGHT
from indexer.layout.candidates import word_spans
from indexer.layout.canvas import CANVAS_BAND, canvases
from indexer.layout.ink.levels import shrink
from indexer.layout.page_layout import PageLayout

if TYPE_CHECKING:
    from indexer.features.reading.network import NetworkOutput

logger = logging.getLogger(__name__)

SAMPLE_PAGES = 12
SAMPLE_FRAMES = 16_000  # about 800 words
PICTURES, PICTURE_PIXELS = 4, 400_000
Span = tuple[int, int, int]  # a line of the sample, and the first and end frame of a word on it


def sample_strips(layouts: Sequence[PageLayout], frames: int = SAMPLE_FRAMES) -> list[Array]:
    lines = [line for layout in layouts for line in layout.lines()]
    order = np.random.default_rng(0).permutation(len(lines))
    enough = np.searchsorted(np.cumsum([lines[i].frames for i in order]), frames) + 1
    return [lines[i].strip for i in order[:enough]]


def sample_pictures(
    pages: Sequence[tuple[PageRecord, PageLayout]], view_of: Callable[[PageRecord], bytes], layers: Sequence[str]
) -> list[Array]:
    """The middle of a few of the pages that get patches."""
    patched = spread_sample([pair for pair in pages if PATCHES in layers or pair[1].is_fragment], PICTURES)
    each = (canvases(view_of(page), page.width, layout.orientations) for page, layout in patched)
    whole = (found[0].levels for found in each if found)
    return [_middle_rows(levels, 1 + PICTURE_PIXELS // levels.shape[1]) for levels in whole]


def _middle_rows(image: Array, count: int) -> Array:
    return image[max(0, (len(image) - count) // 2) :][:count]


def fit(
    strips: Sequence[Array],
    model: bytes,
    language: str = "",
    words: Sequence[str] = (),
    layers: Sequence[str] = (),
    pictures: Sequence[Array] = (),
) -> CollectionModels:
    """`words` takes the place of the language's word list. `pictures` come from `sample_pictures`."""
    from indexer.features.reading.network import Network  # onnxruntime is slow to load

    network, script = Network(model), language_script(language)
    strips = [*strips, _texture()]  # so that even a blank page gives models that work
    seen, gradients, corners = zip(
        *in_parallel(lambda s: (network.run(s, script), gradient_columns(s), corner_descriptors(s)[1]), strips),
        strict=True,
    )
    spans = _spans(seen)

    def languages_and_words() -> tuple[list[str], WordList]:
        languages = _languages(seen, network.alphabet, language)
        return languages, _word_list(languages, words, network.alphabet)

    parts: list[Callable[[], Any]] = [
        languages_and_words,
        lambda: _fit_projections(seen, gradients, spans),
        lambda: _fit_visterms(np.vstack(corners)),
        lambda: _fit_patches(strips, pictures),
        lambda: fit_hog([word_image(strips[line], *span) for line, *span in spans]) if HOG in layers else None,
    ]
    (languages, word_list), projections, (codebook, weights), patches, hog = in_parallel(lambda run: run(), parts)
    return CollectionModels(
        model=model,
        alphabet=network.alphabet,
        calibration=network.calibration,
        letter_codes=letter_codes(len(network.alphabet) + 1),
        languages=languages,
        word_list=word_list,
        projections=projections,
        codebook=codebook,
        term_weights=weights,
        patches=patches,
        hog=hog,
    )


def with_script(
    models: CollectionModels, script: str, strips: Sequence[Array], language: str, own_words: bool
) -> CollectionModels:
    """Add a reader for one more script, fitted to some lines in it."""
    name = MODEL_NAMES[script]
    network = models.network_named(name)
    seen = [network.run(strip, script) for strip in (*strips, _texture())]
    alphabet = "".join(dict.fromkeys(models.alphabet + network.alphabet))
    found = dict.fromkeys([*models.languages, *_languages(seen, network.alphabet, language)])
    languages = [code for code in found if code != UNKNOWN_LANGUAGE] or [*found]
    keeps_words = own_words and models.word_list.folded
    return replace(
        models,
        readers=models.readers | {name: _fit_looks(seen)},
        other_models=models.other_models | {name: models.model_named(name)},
        alphabet=alphabet,
        letter_codes=np.vstack([models.letter_codes, letter_codes(len(alphabet) + 1)[models.classes :]]),
        languages=languages,
        word_list=models.word_list.for_alphabet(alphabet) if keeps_words else _word_list(languages, (), alphabet),
    )


def _spans(seen: Sequence["NetworkOutput"]) -> list[Span]:
    """The last line is the texture."""
    spans = [(line, span.start, span.end) for line, p in enumerate(seen) for span in word_spans(p.gaps, 0.1)]
    return spans + [(-1, start, start + 10) for start in range(0, 40, 10)]


def _languages(seen: Sequence["NetworkOutput"], alphabet: str, given: str) -> list[str]:
    if given:
        return [given]
    lines = [output.letter_frames() for output in seen]
    return detect_languages([plain_reading(lines[line][start:end], alphabet) for line, start, end in _spans(seen)])


def _word_list(languages: Sequence[str], words: Sequence[str], alphabet: str) -> WordList:
    logger.info("Languages: %s", ", ".join(languages) or "none")
    return WordList.build([words], alphabet) if words else _general_word_list(tuple(languages), alphabet)


@lru_cache(maxsize=4)
def _general_word_list(languages: tuple[str, ...], alphabet: str) -> WordList:
    """It takes half a second, and learning a hand fits twice."""
    return WordList.build([language_words(code) for code in languages if has_word_list(code)], alphabet)


def _fit_projections(seen: Sequence["NetworkOutput"], gradients: Sequence[Array], spans: Sequence[Span]) -> Projections:
    shape_looks, shape_edges = _fit_looks(seen), fit_projection(np.vstack(gradients)[_inked(seen)], SHAPE_EDGES)
    looks, edges = leading(shape_looks, LOOKS), leading(shape_edges, EDGES)
    lines = [
        pack_frames(project(p.looks, looks), project(g, edges), p.letters, p.gaps)
        for p, g in zip(seen, gradients, strict=True)
    ]
    pooled = fit_projection(pooled_looks([lines[line][start:end] for line, start, end in spans]), LOOK_SIZE)
    return Projections(looks, edges, pooled, shape_looks, shape_edges)


def _fit_looks(seen: Sequence["NetworkOutput"]) -> Array:
    return fit_projection(np.vstack([output.looks for output in seen])[_inked(seen)], SHAPE_LOOKS)


def _inked(seen: Sequence["NetworkOutput"]) -> Array:
    inked = np.concatenate([output.gaps for output in seen]) < 0.9
    inked[-40:] = True
    return inked


def _fit_visterms(descriptors: Array) -> tuple[Array, Array]:
    codebook = fit_codebook(descriptors)
    return codebook, term_weights(quantize(descriptors, codebook))


def _fit_patches(strips: Sequence[Array], pictures: Sequence[Array]) -> PatchModel:
    """A fragment may be indexed at any time, so this is always fitted. Without pictures it is a quick fit to strips."""
    some = np.hstack([strips[-1], *(strip[:, :200] for strip in strips[:-1][:8])])
    enlarged = shrink(some, CANVAS_BAND / BAND_HEIGHT, CANVAS_BAND / BAND_HEIGHT)
    return fit_patches([enlarged, *pictures], 30_000 if pictures else 3000)


def _texture() -> Array:
    return np.kron(np.random.default_rng(0).random((16, 56)) > 0.6, np.full((3, 3), 255)).astype(np.uint8)
