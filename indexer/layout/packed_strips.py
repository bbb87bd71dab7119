"""Strips as they are stored: a JPEG for each."""

import io

import cv2
import numpy as np
from PIL import Image

from indexer.base.arrays import Array

_FINE = cv2.IMWRITE_JPEG_QUALITY, 75, cv2.IMWRITE_JPEG_OPTIMIZE, 1
_COARSE_STEP = 32  # for all frequencies alike. JPEG's own table, which is made for the eye, costs more letters
_OUTER_ROWS = np.r_[:8, -8:0]  # a row of JPEG's blocks on each side. In print they hold the neighbouring lines


def pack_strip(strip: Array, coarsely: bool = False) -> Array:
    if not coarsely:
        return cv2.imencode(".jpg", strip, _FINE)[1].ravel()
    softened, packed = strip.copy(), io.BytesIO()
    softened[_OUTER_ROWS] = cv2.blur(strip, (7, 5))[_OUTER_ROWS]
    Image.fromarray(softened).save(packed, "JPEG", qtables=[[_COARSE_STEP] * 64], optimize=True)
    return np.frombuffer(packed.getvalue(), np.uint8)


def unpack_strip(packed: Array) -> Array:
    return np.asarray(cv2.imdecode(packed, cv2.IMREAD_GRAYSCALE))
