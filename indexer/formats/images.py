"""Reads an image upright, as a viewer shows it, in mode L or RGB."""

import io
import warnings
from pathlib import Path

import numpy as np
from PIL import Image, ImageOps, UnidentifiedImageError

from indexer.errors import InputError

IMAGE_SUFFIXES = (".jpg", ".jpeg", ".png", ".tif", ".tiff", ".jp2", ".webp", ".bmp")
MOST_PIXELS = 400_000_000
Image.MAX_IMAGE_PIXELS = None  # the limit above replaces Pillow's, which real spreads exceed


def read_image(source: Path | bytes, name: str = "") -> Image.Image:
    name = name or str(source if isinstance(source, Path) else "the image")
    try:
        with (
            warnings.catch_warnings(action="ignore"),
            Image.open(source if isinstance(source, Path) else io.BytesIO(source)) as image,
        ):
            if image.width * image.height > MOST_PIXELS:
                raise InputError(f"{name}: over {MOST_PIXELS // 1_000_000} megapixels; reduce or split it")
            return _plain(ImageOps.exif_transpose(image))
    except FileNotFoundError as error:
        raise InputError(f"{name}: no such file; check the path") from error
    except UnidentifiedImageError as error:
        raise InputError(f"{name}: empty, or not an image; save it again as JPEG, PNG or TIFF") from error
    except (OSError, ValueError, SyntaxError) as error:
        raise InputError(f"{name}: cannot be read ({error}); copy or scan it again") from error


def _plain(image: Image.Image) -> Image.Image:
    if image.mode.startswith(("I", "F")):
        levels = np.asarray(image, np.float32)
        return Image.fromarray((levels * (255 / max(1.0, levels.max()))).clip(0, 255).astype(np.uint8))
    if image.has_transparency_data:
        image = Image.alpha_composite(Image.new("RGBA", image.size, "white"), image.convert("RGBA"))
    return image.convert("L" if image.mode in ("1", "L") else "RGB")
