"""Fits the codebook, term weights, projections and lexicon to a sample of a collection's lines."""

import logging
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING

import numpy as np

from indexer.base.arrays import Array, spread_sample
from indexer.base.parallel import in_parallel
from indexer.collection.patch_layer import PATCHES, fit_patches
from indexer.features.collection_models import SHAPE_EDGES, SHAPE_LOOKS, CollectionModels, lexicon_arrays
from indexer.features.frames import EDGES, LOOKS, pack_frames
from indexer.features.gradients import gradient_columns
from indexer.features.hog import HOG, fit_hog, word_image
from indexer.features.projection import fit_projection, leading, project
from indexer.features.reading import plain_reading
from indexer.features.vectors import LOOK_SIZE, letter_codes, pooled_looks
from indexer.features.visterms import corner_descriptors, fit_codebook, quantize, term_weights
from indexer.language.detection import detect_languages
from indexer.language.folding import fold
from indexer.language.word_lists import has_word_list, language_script, language_words
from indexer.layout.band import BAND_HEIGHT
from indexer.layout.candidates import word_spans
from indexer.layout.canvas import CANVAS_BAND, canvases
from indexer.layout.ink import shrink
from indexer.layout.page_layout import PageLayout
from indexer.store.protocol import PageRecord

if TYPE_CHECKING:
    from indexer.features.network import NetworkOutput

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
    from indexer.features.network import Network  # onnxruntime is slow to load

    network, script = Network(model), language_script(language)
    strips = [*strips, _texture()]  # so that even a blank page gives models that work
    seen, gradients, corners = zip(
        *in_parallel(lambda s: (network.run(s, script), gradient_columns(s), corner_descriptors(s)[1]), strips),
        strict=True,
    )
    spans = [(line, span.start, span.end) for line, p in enumerate(seen) for span in word_spans(p.gaps, 0.1)]
    spans += [(-1, start, start + 10) for start in range(0, 40, 10)]
    parts: list[Callable[[], dict[str, Array]]] = [
        lambda: _fit_lexicon(seen, spans, network.alphabet, language, words),
        lambda: _fit_projections(seen, gradients, spans),
        lambda: _fit_visterms(np.vstack(corners)),
        lambda: _fit_patches(strips, pictures),
        lambda: fit_hog([word_image(strips[line], start, end) for line, start, end in spans]) if HOG in layers else {},
    ]
    arrays = {"model": np.frombuffer(model, np.uint8), "alphabet": np.array(network.alphabet)}
    arrays["calibration"] = np.array(network.calibration.to_json())  # so that a typed search need not load the network
    for part in in_parallel(lambda fit_part: fit_part(), parts):
        arrays |= part
    return CollectionModels(arrays | {"letter_codes": letter_codes(len(network.alphabet) + 1)})


def _fit_lexicon(
    seen: Sequence["NetworkOutput"], spans: Sequence[Span], alphabet: str, language: str, words: Sequence[str]
) -> dict[str, Array]:
    lines = [output.letter_frames() for output in seen]
    readings = [plain_reading(lines[line][start:end], alphabet) for line, start, end in spans]
    languages = [language] if language else detect_languages(readings)
    logger.info("Languages: %s", ", ".join(languages) or "none")
    word_lists = [words] if words else [language_words(code) for code in languages if has_word_list(code)]
    folded = [list(map(fold, word_list)) for word_list in word_lists]
    return {"languages": np.array(languages, str)} | lexicon_arrays(folded, alphabet)


def _fit_projections(
    seen: Sequence["NetworkOutput"], gradients: Sequence[Array], spans: Sequence[Span]
) -> dict[str, Array]:
    inked = np.concatenate([output.gaps for output in seen]) < 0.9
    inked[-40:] = True
    shape_looks = fit_projection(np.vstack([output.looks for output in seen])[inked], SHAPE_LOOKS)
    shape_edges = fit_projection(np.vstack(gradients)[inked], SHAPE_EDGES)
    looks, edges = leading(shape_looks, LOOKS), leading(shape_edges, EDGES)
    lines = [
        pack_frames(project(p.looks, looks), project(g, edges), p.letters, p.gaps)
        for p, g in zip(seen, gradients, strict=True)
    ]
    pooled = fit_projection(pooled_looks([lines[line][start:end] for line, start, end in spans]), LOOK_SIZE)
    return {
        "looks": looks,
        "edges": edges,
        "letters_looks": shape_looks,
        "letters_edges": shape_edges,
        "pooled": pooled,
    }


def _fit_visterms(descriptors: Array) -> dict[str, Array]:
    codebook = fit_codebook(descriptors)
    return {"codebook": codebook, "term_weights": term_weights(quantize(descriptors, codebook))}


def _fit_patches(strips: Sequence[Array], pictures: Sequence[Array]) -> dict[str, Array]:
    """A fragment may come at any time, so there is always a fit: a quick one, to strips, if none is at hand."""
    some = np.hstack([strips[-1], *(strip[:, :200] for strip in strips[:-1][:8])])
    enlarged = shrink(some, CANVAS_BAND / BAND_HEIGHT, CANVAS_BAND / BAND_HEIGHT)
    return fit_patches([enlarged, *pictures], 30_000 if pictures else 3000)


def _texture() -> Array:
    return np.kron(np.random.default_rng(0).random((16, 56)) > 0.6, np.full((3, 3), 255)).astype(np.uint8)
