"""The index entries of the optional method `hog`."""

from collections.abc import Sequence

import cv2
import numpy as np

from indexer.base.arrays import Array
from indexer.entries.hog import IMAGE_HEIGHT, IMAGE_WIDTH, centred_descriptor, hog_vector, word_image
from indexer.entries.model import IndexEntry
from indexer.entries.payload.words import COMPACT, HEADER, Word, Words
from indexer.features.collection_models import CollectionModels
from indexer.layout.strips import Line


def hog_entry(lines: Sequence[Line], word: Word, plain: IndexEntry, models: CollectionModels) -> IndexEntry:
    """The payload holds the word's image instead of visterms, so that ranking can compute the full descriptor."""
    image = word_image(lines[word.position[0]].strip, *word.position[1:])
    small = image
    if image.shape[1] > IMAGE_WIDTH:
        small = cv2.resize(image, (IMAGE_WIDTH, IMAGE_HEIGHT), interpolation=cv2.INTER_AREA)
    picture = cv2.imencode(".jpg", small, [cv2.IMWRITE_JPEG_QUALITY, 80, cv2.IMWRITE_JPEG_OPTIMIZE, 1])[1].tobytes()
    picture += b"\0" * (len(picture) % 2)
    words = Words([plain.payload])
    header = words.headers.copy().astype(HEADER)
    header["frames"] = 0
    header["terms"] = len(picture) // 2  # a visterm takes two bytes
    header["place"] %= COMPACT
    payload = header.tobytes() + picture + words.texts[0].packed()
    vector = hog_vector(centred_descriptor(image, models), models)
    return IndexEntry(vector, terms=np.zeros(0, np.uint16), inverse_weight=1.0, texts=[], payload=payload)


def stored_image(words: Words, index: int) -> Array:
    return np.asarray(cv2.imdecode(words.terms_of(index).view(np.uint8), cv2.IMREAD_GRAYSCALE))
