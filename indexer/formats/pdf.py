"""Scanned PDFs: each page is drawn upright at the resolution of its scan."""

import logging
import math
import threading
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from typing import Any

from PIL import Image, ImageChops

from indexer.base.errors import InputError
from indexer.formats.images import check_pixels

logger = logging.getLogger(__name__)

_PDFIUM = threading.Lock()  # it is not thread-safe, even between documents
PLAIN_DPI, FINEST_DPI = 300, 1200
_POINTS_AN_INCH = 72


def count_pdf_pages(path: Path) -> int:
    with _opened(path) as document:
        return len(document)


def read_pdf_page(path: Path, index: int) -> Image.Image:
    logger.debug("Drawing page %d of %s", index + 1, path)
    with _opened(path) as document, closing(document[index]) as page:
        scale = _scale(page) * (1 - 1e-6)  # sizes are rounded up, which must not add a pixel
        width, height = (math.ceil(side * scale) for side in page.get_size())
        check_pixels(width, height, f"{path}, page {index + 1}")
        with closing(page.render(scale=scale, draw_annots=False)) as bitmap:
            image = bitmap.to_pil().convert("RGB")
    red, green, blue = image.split()
    return image if any(ImageChops.difference(red, other).getbbox() for other in (green, blue)) else red


@contextmanager
def _opened(path: Path) -> Iterator[Any]:
    import pypdfium2

    with _PDFIUM:
        try:
            with closing(pypdfium2.PdfDocument(path)) as document:
                yield document
        except (pypdfium2.PdfiumError, OSError) as error:
            if "password" in str(error).lower():
                raise InputError(f"{path}: locked with a password; save a copy without one") from error
            raise InputError(f"{path}: empty, cut short or not a PDF; copy or export it again") from error


def _scale(page: Any) -> float:
    """Pixels to a point in the finest of the large images. A compressed scan has a coarse one behind its text."""
    import pypdfium2.raw

    page_area, scales = math.prod(page.get_size()), []
    for image in page.get_objects([pypdfium2.raw.FPDF_PAGEOBJ_IMAGE]):
        area, placed = 1.0, image
        while placed is not None:
            a, b, c, d, _, _ = placed.get_matrix().get()
            area = area * abs(a * d - b * c)
            placed = placed.container
        if area > page_area / 5:
            scales.append(math.sqrt(math.prod(image.get_px_size()) / area))
    return min(max(scales, default=PLAIN_DPI / _POINTS_AN_INCH), FINEST_DPI / _POINTS_AN_INCH)
