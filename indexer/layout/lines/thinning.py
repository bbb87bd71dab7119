"""Black and white scans whose threshold has swollen the strokes until the letters run together."""

import cv2
import numpy as np

from indexer.base.arrays import Array
from indexer.layout.judging import Judge, sample_of
from indexer.layout.lines.turned import Sheet

_ONE_SHADE = 0.5  # the least share of a black and white page's dark pixels that are alike
_PEELED = (0.12, 0.24)  # of a stroke's width, from each of its sides


def thinned(page: Sheet, stroke: float, judge: Judge, legibility: float) -> Sheet | None:
    """The page with thinner strokes, if it then reads far better than its own `legibility`."""
    if not page.lines or judge.is_sure(legibility) or not _is_two_toned(page.gray):
        return None
    if judge.legibility(cv2.erode(sample_of(page.lines), np.ones((2, 2), np.uint8))) < legibility:  # a quick trial
        return None
    radii = {round(share * stroke) for share in _PEELED} - {0}
    sheets = [Sheet.of(_peeled(page.gray, radius), page.from_page) for radius in sorted(radii)]
    found = [judge.legibility(sample_of(sheet.lines)) for sheet in sheets]
    return sheets[int(np.argmax(found))] if found and judge.leads(max(found), legibility) else None


def _is_two_toned(gray: Array) -> bool:
    sample = gray[::4, ::4].ravel()
    dark_counts = np.bincount(sample, minlength=256)[: int(sample.mean())]
    return bool(dark_counts.max(initial=0) > _ONE_SHADE * dark_counts.sum() > 0)


def _peeled(gray: Array, radius: int) -> Array:
    """Strokes fade towards their sides, as in a gray scan, so that thin ones are not lost."""
    depth = cv2.distanceTransform((gray < gray.mean()).view(np.uint8), cv2.DIST_L2, 5)
    return (255 - 255 * np.clip(depth / (2 * radius + 1), 0, 1)).astype(np.uint8)
