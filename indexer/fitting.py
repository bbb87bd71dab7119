"""Fits the codebook, term weights, projections and lexicon to a sample of a collection's lines."""

from collections.abc import Sequence
from typing import TypeVar

import numpy as np

from indexer.arrays import Array
from indexer.features.fitted import Fitted, lexicon_arrays
from indexer.features.frames import EDGES, LOOKS, pack_frames
from indexer.features.gradients import gradient_columns
from indexer.features.hog import HOG, fit_hog, word_image
from indexer.features.projection import fit_projection, project
from indexer.features.reading import plain_reading
from indexer.features.vectors import LOOK_SIZE, letter_codes, pooled_looks
from indexer.features.visterms import corner_descriptors, fit_codebook, quantize, term_weights
from indexer.layout.candidates import word_spans
from indexer.layout.page_layout import PageLayout
from indexer.lexicon import detect_languages, has_word_list, language_script, language_words
from indexer.parallel import in_parallel
from indexer.text import fold

SAMPLE_PAGES = 12
SAMPLE_FRAMES = 16_000  # about 800 words
Page = TypeVar("Page")


def spread_sample(pages: Sequence[Page], most: int = SAMPLE_PAGES) -> list[Page]:
    count = min(len(pages), most)
    return [pages[(2 * i + 1) * len(pages) // (2 * count)] for i in range(count)]


def sample_strips(layouts: Sequence[PageLayout], frames: int = SAMPLE_FRAMES) -> list[Array]:
    lines = [line for layout in layouts for line in layout.lines()]
    order = np.random.default_rng(0).permutation(len(lines))
    enough = np.searchsorted(np.cumsum([lines[i].frames for i in order]), frames) + 1
    return [lines[i].strip for i in order[:enough]]


def fit(
    strips: Sequence[Array],
    model: bytes,
    language: str = "",
    words: Sequence[str] = (),
    layers: Sequence[str] = (),
) -> Fitted:
    """`words` takes the place of the language's word list."""
    from indexer.features.network import Network  # onnxruntime is slow to load

    network, script = Network(model), language_script(language)
    strips = [*strips, _texture()]  # so that even a blank page gives models that work
    seen, gradients, corners = zip(
        *in_parallel(lambda s: (network.perceive(s, script), gradient_columns(s), corner_descriptors(s)[1]), strips),
        strict=True,
    )
    inked = np.concatenate([perception.gaps for perception in seen]) < 0.9
    inked[-40:] = True
    looks = fit_projection(np.vstack([perception.looks for perception in seen])[inked], LOOKS)
    edges = fit_projection(np.vstack(gradients)[inked], EDGES)
    descriptors = np.vstack(corners)
    codebook = fit_codebook(descriptors)

    lines = [
        pack_frames(project(p.looks, looks), project(g, edges), p.letters, p.gaps)
        for p, g in zip(seen, gradients, strict=True)
    ]
    spans = [(line, span.start, span.end) for line, p in enumerate(seen) for span in word_spans(p.gaps, 0.1)]
    spans += [(-1, start, start + 10) for start in range(0, 40, 10)]
    images = [lines[line][start:end] for line, start, end in spans]
    languages = (
        [language] if language else detect_languages([plain_reading(image, network.alphabet) for image in images])
    )
    word_lists = [words] if words else [language_words(code) for code in languages if has_word_list(code)]
    optional = fit_hog([word_image(strips[line], start, end) for line, start, end in spans]) if HOG in layers else {}
    return Fitted(
        optional
        | {
            "model": np.frombuffer(model, np.uint8),
            "alphabet": np.array(network.alphabet),
            "languages": np.array(languages, str),
            "letter_codes": letter_codes(len(network.alphabet) + 1),
            "looks": looks,
            "edges": edges,
            "pooled": fit_projection(pooled_looks(images), LOOK_SIZE),
            "codebook": codebook,
            "term_weights": term_weights(quantize(descriptors, codebook)),
        }
        | lexicon_arrays([list(map(fold, word_list)) for word_list in word_lists], network.alphabet)
    )


def _texture() -> Array:
    return np.kron(np.random.default_rng(0).random((16, 56)) > 0.6, np.full((3, 3), 255)).astype(np.uint8)
