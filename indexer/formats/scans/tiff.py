"""The pages of a TIFF file, and the pixels of the kinds that Pillow cannot decode."""

import logging
from itertools import islice
from typing import IO, Any

import numpy as np
from PIL import ExifTags, Image

from indexer.base.arrays import Array
from indexer.formats.limits import MOST_PAGES

_REDUCED_OR_MASK = 0b101  # of the subfile type
_LARGEST_PREVIEW = 1024  # pixels a side
_WHITE_IS_ZERO, _RGB, _PALETTE, _CMYK, _YCBCR = 0, 2, 3, 5, 6
logging.getLogger("tifffile").setLevel(logging.CRITICAL)  # it reports odd tags, which real scans are full of


def tiff_frames(stream: IO[bytes]) -> list[int]:
    """The frames that are pages, not previews or the levels of a pyramid."""
    with _opened(stream) as file:
        pages = [(p.imagewidth, p.imagelength, p.subfiletype, p.is_tiled) for p in islice(file.pages, MOST_PAGES + 1)]
    frames = []
    for frame, (width, height, kind, is_tiled) in enumerate(pages):
        sizes = [page[:2] for page in pages[max(0, frame - 1) : frame + 2]]
        is_level = is_tiled and abs(2 * width - sizes[0][0]) <= 2 and abs(2 * height - sizes[0][1]) <= 2
        is_preview = max(width, height) <= _LARGEST_PREVIEW and any(
            wide >= 2 * width and abs(high * width / wide - height) < 1.5 for wide, high in sizes
        )
        if not (kind & _REDUCED_OR_MASK or is_level or is_preview):
            frames.append(frame)
    return frames or [0]


def tiff_size(stream: IO[bytes], frame: int) -> tuple[int, int]:
    with _opened(stream) as file:
        return file.pages[frame].imagewidth, file.pages[frame].imagelength


def decode_tiff(stream: IO[bytes], frame: int) -> Image.Image:
    """In eight bits, with its resolution and its orientation."""
    with _opened(stream) as file:
        page = file.pages[frame]
        samples = page.asarray(maxworkers=1)
        samples = np.moveaxis(samples, page.axes.index("S"), -1) if "S" in page.axes else samples[..., None]
        image = _in_colours(samples, page)
        image.getexif()[ExifTags.Base.Orientation] = int(page.tags.valueof("Orientation", 1))
        image.info["dpi"] = page.get_resolution("inch")
    return image


def eight_bits(levels: Array) -> Array:
    if levels.dtype.kind == "f":
        levels = np.nan_to_num(levels)
    black = min(0.0, float(levels.min())) if levels.dtype.kind == "i" else 0.0
    peak = float(levels.max()) - black
    # Scanners put 10, 12 or 14 bits into 16, so white is the next such depth.
    white = next((2**bits - 1 for bits in (1, 8, 10, 12, 14, 16) if peak < 2**bits), peak)
    reduced = np.empty(levels.shape, np.uint8)
    for top in range(0, len(levels), 256):  # in bands, as a whole spread in floats takes gigabytes
        reduced[top : top + 256] = ((levels[top : top + 256] - black) * (255 / white) + 0.5).clip(0, 255)
    return reduced


def _in_colours(samples: Array, page: Any) -> Image.Image:
    if page.photometric == _PALETTE:
        return Image.fromarray(eight_bits(page.colormap.T)[samples[..., 0]])
    if page.bitspersample < 8:
        samples = samples * np.uint8(255 // (2**page.bitspersample - 1))
    if page.photometric == _CMYK:
        return Image.frombytes("CMYK", samples.shape[1::-1], eight_bits(samples[..., :4]).tobytes())
    if page.photometric in (_RGB, _YCBCR):
        return Image.fromarray(eight_bits(samples[..., :3]))
    gray = eight_bits(samples[..., 0])
    return Image.fromarray(255 - gray if page.photometric == _WHITE_IS_ZERO else gray)


def _opened(stream: IO[bytes]) -> Any:
    import tifffile  # slow to import, and searches seldom need it

    stream.seek(0)
    return tifffile.TiffFile(stream)
