"""The eight ways in which a page may lie in its image."""

import math
from dataclasses import dataclass

import numpy as np

from indexer.base.arrays import Array
from indexer.base.geometry import Box

_QUARTER_TURN = np.array([[0, -1], [1, 0]])  # clockwise, since y runs down


@dataclass(frozen=True)
class Orientation:
    """What makes an image upright. As in IIIF, it is mirrored first, and then turned clockwise."""

    quarter_turns: int = 0
    mirrored: bool = False

    @classmethod
    def of_code(cls, code: int) -> "Orientation":
        return cls(code % 4, code >= 4)

    @classmethod
    def of_writing(cls, along: Array, down: Array) -> "Orientation":
        """From the directions in the image of a line's left-to-right and top-to-bottom."""
        fits = _MATRICES[:, 0] @ along / math.hypot(*along) + _MATRICES[:, 1] @ down / math.hypot(*down)
        return cls.of_code(int(fits.argmax()))

    @property
    def code(self) -> int:
        """From 0 to 7, as it is stored."""
        return self.quarter_turns + 4 * self.mirrored

    @property
    def matrix(self) -> Array:
        """Takes a direction in the image to the upright page."""
        return np.asarray(_MATRICES[self.code])

    @property
    def inverse(self) -> "Orientation":
        return self if self.mirrored else Orientation(-self.quarter_turns % 4)

    def size(self, width: int, height: int) -> tuple[int, int]:
        return (height, width) if self.quarter_turns % 2 else (width, height)

    def affine(self, width: int, height: int) -> Array:
        """Takes a point of an image of this size to the upright page."""
        return np.column_stack([self.matrix, -np.minimum(self.matrix @ [width, height], 0)])

    def box(self, box: Box, width: int = 0, height: int = 0) -> Box:
        """Where a box of an image of this size lies on the upright page."""
        if not self.code:
            return box
        affine = self.affine(width, height)
        (x0, y0), (x1, y1) = np.sort(np.reshape(box, (2, 2)) @ affine[:, :2].T + affine[:, 2], axis=0).tolist()
        return x0, y0, x1, y1

    def image(self, pixels: Array) -> Array:
        return np.ascontiguousarray(np.rot90(pixels[:, ::-1] if self.mirrored else pixels, -self.quarter_turns))


_MATRICES = np.array(
    [np.linalg.matrix_power(_QUARTER_TURN, turns) * [flip, 1] for flip in (1, -1) for turns in range(4)]
)
UPRIGHT = Orientation()
