"""How many bits each byte of a payload takes. Stored words depend on these, so they never change."""

from indexer.entries.payload.prefix_codes import LEFT_OUT, RowCode
from indexer.features.frames import COLUMN, COLUMN_LEVELS, COST_LEVELS, GUESSES

_BYTES = range(256)
_ANY = dict.fromkeys(_BYTES, 8)
_MOSTLY_ZERO = {byte: 9 if byte else 1 for byte in _BYTES}
_BELOW_FOUR = dict.fromkeys(_BYTES, 11) | {0: 2, 1: 2, 2: 2, 3: 3}
_CLASS = {byte: 3 if byte < 3 else 7 if byte < 64 else 11 for byte in _BYTES}
_COLUMN = dict(zip(COLUMN_LEVELS.tobytes(), (2, 2, 3, 4, 6, 9, 11, 11, 11, 11, 11, 9, 7, 5, 3, 3), strict=True))
_COARSE_COLUMN = dict(zip(COLUMN_LEVELS[::2].tobytes(), (1, 2, 4, 6, 7, 7, 5, 3), strict=True))
_COST = dict.fromkeys(COST_LEVELS.tobytes(), 4)
_LEAST_COST = {byte: 5 if byte else 1 for byte in _COST}
_LETTERS = [_MOSTLY_ZERO, *[_CLASS] * (GUESSES - 1), _LEAST_COST, *[_COST] * GUESSES]

COARSE, WITHOUT_COLUMN = 2, 3  # a frame's forms in FRAME_CODE, besides the full one
HEADER_CODE = RowCode([_MOSTLY_ZERO])
FRAME_CODE = RowCode(*([*[column] * COLUMN, *_LETTERS] for column in (_COLUMN, _COARSE_COLUMN, LEFT_OUT)))
TERM_CODE = RowCode([_ANY, _BELOW_FOUR])
