"""Reads an image upright, as a viewer shows it, in mode L or RGB."""

import io
import struct
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import numpy as np
from PIL import Image, ImageOps, UnidentifiedImageError

from indexer.base.errors import InputError
from indexer.formats.limits import LARGEST_IMAGE, MEGABYTE, MOST_PAGES, MOST_PIXELS

TIFF_SUFFIXES = (".tif", ".tiff", ".ptif")
_OTHER_SUFFIXES = (".jpg", ".jpeg", ".jpe", ".jfif", ".png", ".jp2", ".j2k", ".jpx", ".jpf", ".webp", ".bmp", ".gif")
IMAGE_SUFFIXES = (*TIFF_SUFFIXES, *_OTHER_SUFFIXES, ".pbm", ".pgm", ".ppm")
_DECODERS = ("JPEG", "PNG", "TIFF", "JPEG2000", "WEBP", "BMP", "GIF", "PPM")
_SUBFILE_TYPE, _PHOTOMETRIC, _TILE_WIDTH = 254, 262, 322  # TIFF tags
_REDUCED_OR_MASK, _WHITE_IS_ZERO = 0b101, 0
_DAMAGE = (OSError, ValueError, SyntaxError, EOFError, TypeError, KeyError, IndexError, OverflowError, struct.error)
Image.MAX_IMAGE_PIXELS = None  # MOST_PIXELS replaces Pillow's limit, which real spreads exceed
# Pillow warns of odd tags, which real scans are full of. The filter is global: `catch_warnings` is not thread-safe.
warnings.filterwarnings("ignore", category=UserWarning, module=r"PIL\.")


def read_image(source: Path | bytes, name: str = "", frame: int = 0) -> Image.Image:
    name = name or str(source if isinstance(source, Path) else "the image")
    with _opened(source, name) as image:
        if frame:
            image.seek(frame)
        check_pixels(image.width, image.height, name)
        white_is_zero = getattr(image, "tag_v2", {}).get(_PHOTOMETRIC) == _WHITE_IS_ZERO
        image.load()
        with suppress(*_DAMAGE):  # viewers too show an image whose EXIF is damaged
            ImageOps.exif_transpose(image, in_place=True)
        plain = _eight_bits(image, white_is_zero) if image.mode.startswith(("I", "F")) else _opaque(image)
    plain.info = {}  # so that no copy of it is turned a second time
    return plain


def page_frames(path: Path) -> list[int]:
    """The frames of a TIFF that are pages, not thumbnails or the levels of a pyramid."""
    frames, last = [], (0, 0)
    with _opened(path, str(path)) as image:
        for frame in range(MOST_PAGES + 1 if image.format == "TIFF" else 1):
            try:
                image.seek(frame)
            except EOFError:
                break
            tags = getattr(image, "tag_v2", {})
            is_halved = all(abs(2 * side - before) <= 2 for side, before in zip(image.size, last, strict=True))
            if not tags.get(_SUBFILE_TYPE, 0) & _REDUCED_OR_MASK and not (is_halved and _TILE_WIDTH in tags):
                frames.append(frame)
            last = image.size
    return frames or [0]


def resolution(path: Path) -> tuple[float, float] | None:
    """Dots an inch, if the file gives a figure that is more than a program's default."""
    with _opened(path, str(path)) as image:
        across, down = map(float, image.info.get("dpi", (0, 0)))
    return (across, down) if min(across, down) >= 100 else None


def check_pixels(width: int, height: int, name: str) -> None:
    if width * height > MOST_PIXELS:
        raise InputError(f"{name}: {width}x{height} is over {MOST_PIXELS // 1_000_000} megapixels; reduce or split it")


@contextmanager
def _opened(source: Path | bytes, name: str) -> Iterator[Image.Image]:
    try:
        if isinstance(source, Path) and source.stat().st_size > LARGEST_IMAGE:
            raise InputError(f"{name}: over {LARGEST_IMAGE // MEGABYTE:,} MB; compress or split it")
        with (
            source.open("rb") if isinstance(source, Path) else io.BytesIO(source) as stream,
            Image.open(stream, formats=_DECODERS) as image,
        ):
            yield image
    except FileNotFoundError as error:
        raise InputError(f"{name}: no such file; check the path") from error
    except UnidentifiedImageError as error:
        raise InputError(f"{name}: empty, cut short or not an image; save it again as JPEG, PNG or TIFF") from error
    except _DAMAGE as error:
        raise InputError(f"{name}: cannot be read ({error}); copy or scan it again") from error


def _eight_bits(image: Image.Image, white_is_zero: bool) -> Image.Image:
    levels = np.asarray(image)
    if levels.dtype.kind == "f":
        levels = np.nan_to_num(levels)
    peak = float(levels.max())
    # Scanners put 10, 12 or 14 bits into 16, so white is the next such depth.
    white = next((2**bits - 1 for bits in (1, 8, 10, 12, 14, 16) if peak < 2**bits), peak)
    gray = np.empty(levels.shape, np.uint8)
    for top in range(0, len(levels), 256):  # in bands, as a whole spread in floats takes gigabytes
        gray[top : top + 256] = (levels[top : top + 256] * (255 / white) + 0.5).clip(0, 255)
    return Image.fromarray(255 - gray if white_is_zero else gray)


def _opaque(image: Image.Image) -> Image.Image:
    if image.mode == "LAB":
        return image.getchannel("L")
    is_gray = image.mode in ("1", "L", "LA")
    palette = image.getpalette() if image.mode == "P" else None
    if palette:
        is_gray = palette[0::3] == palette[1::3] == palette[2::3]
    if image.has_transparency_data:
        image = Image.alpha_composite(Image.new("RGBA", image.size, "white"), image.convert("RGBA"))
    return image.convert("L" if is_gray else "RGB")
