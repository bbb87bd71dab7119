"""Lines at any angle, for a page whose writing runs too steeply for the usual search."""

from dataclasses import replace

import cv2
import numpy as np

from indexer.base.arrays import Array
from indexer.layout.direction import either_way_up, lacks_usable_lines, writing_directions
from indexer.layout.ink import Ink, find_ink
from indexer.layout.lines import find_lines
from indexer.layout.skew import levelling
from indexer.layout.strips import Line


def turned_lines(gray: Array, ink: Ink) -> list[Line]:
    """Find lines on the page turned level. The list is empty if that does not help either."""
    lines: list[Line] = []
    for degrees in either_way_up(writing_directions(ink)[:1]):
        level, size = levelling(gray.shape, degrees)
        turned = find_ink(cv2.warpAffine(gray, level, size, borderValue=(float(np.median(gray[::8, ::8])),)))
        found = find_lines(turned)
        if lacks_usable_lines(turned, found):
            continue
        back = cv2.invertAffineTransform(level).astype(np.float32)
        first = len(lines)
        for line in found:
            path = line.path @ back[:, :2].T + back[:, 2]
            down = back[:, :2] @ line.down
            lines.append(replace(line, path=path, down=down, below=line.below + first * (line.below >= 0)))
    return lines
