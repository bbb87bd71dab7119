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
    """None if turning the page does not help either."""
    lines: list[Line] = []
    for degrees in either_way_up(writing_directions(ink)[:1]):
        level, size = levelling(gray.shape, degrees)
        turned = find_ink(cv2.warpAffine(gray, level, size, borderValue=(float(np.median(gray[::8, ::8])),)))
        if lacks_usable_lines(turned, found := find_lines(turned)):
            continue
        back, first = cv2.invertAffineTransform(level).astype(np.float32), len(lines)
        for line in found:
            path, down = line.path @ back[:, :2].T + back[:, 2], back[:, :2] @ line.down
            lines.append(replace(line, path=path, down=down, below=line.below + first * (line.below >= 0)))
    return lines
