"""The documents of the optional method `hog`."""

from collections.abc import Sequence

import cv2
import numpy as np

from indexer.base.arrays import Array
from indexer.features.collection_models import CollectionModels
from indexer.features.hog import IMAGE_HEIGHT, IMAGE_WIDTH, centred_descriptor, hog_vector, word_image
from indexer.layout.strips import Line
from indexer.payload.words import COMPACT, HEADER, Word, Words
from indexer.store.protocol import Document


def hog_document(lines: Sequence[Line], word: Word, plain: Document, models: CollectionModels) -> Document:
    """Its payload holds the word's image in the place of the visterms, for the full descriptor."""
    image = word_image(lines[word.position[0]].strip, *word.position[1:])
    small = (
        image
        if image.shape[1] <= IMAGE_WIDTH
        else cv2.resize(image, (IMAGE_WIDTH, IMAGE_HEIGHT), interpolation=cv2.INTER_AREA)
    )
    picture = cv2.imencode(".jpg", small, [cv2.IMWRITE_JPEG_QUALITY, 80, cv2.IMWRITE_JPEG_OPTIMIZE, 1])[1].tobytes()
    picture += b"\0" * (len(picture) % 2)
    words = Words([plain.payload])
    header = words.headers.copy().astype(HEADER)
    header["frames"], header["terms"], header["place"] = 0, len(picture) // 2, header["place"] % COMPACT
    payload = header.tobytes() + picture + "\0".join(words.texts[0]).encode()
    return Document(hog_vector(centred_descriptor(image, models), models), np.zeros(0, np.uint16), 1.0, [], payload)


def stored_image(words: Words, index: int) -> Array:
    return np.asarray(cv2.imdecode(words.terms_of(index).view(np.uint8), cv2.IMREAD_GRAYSCALE))
