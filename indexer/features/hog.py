"""The optional method `hog` (Silberpfennig's thesis, chapter 4): HOG and LBP on a fixed grid."""

from collections.abc import Sequence

import cv2
import numpy as np

from indexer.arrays import Array, unit
from indexer.features.fitted import Fitted
from indexer.features.vectors import to_bytes
from indexer.layout.band import FRAME_WIDTH
from indexer.layout.strips import Line
from indexer.payload import COMPACT, HEADER, Word, Words
from indexer.store.protocol import VECTOR_SIZE, Document

HOG = "hog"
_WIDTH, _HEIGHT, _CELL = 160, 48, 8
_DIRECTIONS, _PATTERNS = 18, 59
_CELLS = (np.arange(_HEIGHT)[:, None] // _CELL * (_WIDTH // _CELL) + np.arange(_WIDTH) // _CELL).ravel()


def word_image(strip: Array, start: int, end: int, shift: int = 0) -> Array:
    """A word's part of its strip with a small margin, moved `shift` pixels to the right."""
    padded = np.pad(strip, ((0, 0), (8, 8)))
    return padded[:, start * FRAME_WIDTH + 6 - shift : end * FRAME_WIDTH + 10 - shift]


def hog_descriptor(image: Array) -> Array:
    from skimage.feature import local_binary_pattern  # slow to import, and only this method uses it

    patch = cv2.GaussianBlur(cv2.resize(image, (_WIDTH, _HEIGHT), interpolation=cv2.INTER_AREA), (0, 0), 1.2)
    strength, angle = cv2.cartToPolar(cv2.Sobel(patch, cv2.CV_32F, 1, 0), cv2.Sobel(patch, cv2.CV_32F, 0, 1))
    directions = np.rint(angle * _DIRECTIONS / (2 * np.pi)).astype(int) % _DIRECTIONS
    patterns = local_binary_pattern(patch // 32, 8, 1, "nri_uniform").astype(int)  # type: ignore[no-untyped-call]
    parts = (
        _cell_histograms(directions, _DIRECTIONS, strength),
        _cell_histograms(patterns, _PATTERNS, strength),
    )
    return unit(np.concatenate([unit(np.sqrt(part)) for part in parts])).astype(np.float32)


def _cell_histograms(bins: Array, count: int, weights: Array) -> Array:
    histograms = np.bincount(_CELLS * count + bins.ravel(), weights.ravel(), (_CELLS[-1] + 1) * count)
    cells = histograms.reshape(_HEIGHT // _CELL, _WIDTH // _CELL, count)
    beside = np.pad(cells, ((0, 0), (1, 1), (0, 0)))  # letters shift along a word by more than a cell
    return np.asarray(cells + 0.5 * (beside[:, :-2] + beside[:, 2:])).ravel()


def fit_hog(images: Sequence[Array]) -> dict[str, Array]:
    """PCA to 128 dimensions, in the place of the thesis's max-pooling over exemplars."""
    from sklearn.utils.extmath import randomized_svd

    descriptors = np.stack([hog_descriptor(image) for image in images])
    mean = descriptors.mean(axis=0)
    axes = randomized_svd(descriptors - mean, min(VECTOR_SIZE // 2, len(images)), n_iter=2, random_state=0)[2]
    return {"hog_mean": mean, "hog_axes": axes.astype(np.float32)}


def centred_descriptor(image: Array, fitted: Fitted) -> Array:
    return unit(hog_descriptor(image) - fitted.arrays["hog_mean"])


def hog_vector(descriptor: Array, fitted: Fitted) -> Array:
    return to_bytes(fitted.arrays["hog_axes"] @ descriptor)


def hog_document(lines: Sequence[Line], word: Word, plain: Document, fitted: Fitted) -> Document:
    """Its payload holds the word's image in the place of the visterms, for the full descriptor."""
    image = word_image(lines[word.position[0]].strip, *word.position[1:])
    small = image if image.shape[1] <= _WIDTH else cv2.resize(image, (_WIDTH, _HEIGHT), interpolation=cv2.INTER_AREA)
    picture = cv2.imencode(".jpg", small, [cv2.IMWRITE_JPEG_QUALITY, 80, cv2.IMWRITE_JPEG_OPTIMIZE, 1])[1].tobytes()
    picture += b"\0" * (len(picture) % 2)
    words = Words([plain.payload])
    header = words.headers.copy().astype(HEADER)
    header["frames"], header["terms"], header["place"] = 0, len(picture) // 2, header["place"] % COMPACT
    payload = header.tobytes() + picture + "\0".join(words.texts[0]).encode()
    return Document(hog_vector(centred_descriptor(image, fitted), fitted), np.zeros(0, np.uint16), 1.0, [], payload)


def stored_image(words: Words, index: int) -> Array:
    return np.asarray(cv2.imdecode(words.terms_of(index).view(np.uint8), cv2.IMREAD_GRAYSCALE))
