"""Viewing copies, which let any machine show a page after its original has moved."""

import io

import cv2
import numpy as np
from PIL import Image

from indexer.base.geometry import Box
from indexer.base.orientation import Orientation

LONGEST_SIDE = 8000


def make_view(image: Image.Image) -> bytes:
    if max(image.size) > LONGEST_SIDE:
        zoom = LONGEST_SIDE / max(image.size)
        image = image.resize(
            (max(1, round(image.width * zoom)), max(1, round(image.height * zoom))), Image.Resampling.BOX
        )
    if image.mode == "L" and not any(image.histogram()[1:255]):
        bitonal = [cv2.IMWRITE_PNG_BILEVEL, 1, cv2.IMWRITE_PNG_COMPRESSION, 3]  # Pillow takes twice as long
        return cv2.imencode(".png", np.asarray(image), bitonal)[1].tobytes()
    buffer = io.BytesIO()
    image.save(buffer, "JPEG", quality=80)
    return buffer.getvalue()


def open_view(data: bytes) -> Image.Image:
    image = Image.open(io.BytesIO(data))
    return image.convert("L") if image.mode == "1" else image


def upright(image: Image.Image, orientation: Orientation) -> Image.Image:
    return Image.fromarray(orientation.image(np.asarray(image))) if orientation.code else image


def crop_view(view: Image.Image, page_width: int, box: Box) -> Image.Image:
    """The part of a viewing copy that a box in page pixels covers."""
    x0, y0, x1, y1 = (round(value * view.width / page_width) for value in box)
    return view.crop((x0, y0, max(x1, x0 + 1), max(y1, y0 + 1)))
