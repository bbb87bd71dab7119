"""Fixed prefix codes for rows of bytes, with a code for each place in the row.

A payload is too short for a general compressor: Zstandard with a trained dictionary gave 655 bytes a word, and these
codes 550. The codes are canonical, so their lengths define them. Each byte is filled from its lowest bit.
"""

from collections.abc import Mapping, Sequence

import numpy as np

from indexer.base.arrays import Array
from indexer.base.jit import jit

LONGEST = 11  # bits
Lengths = Mapping[int, int]  # for each byte that may occur, the bits in its code
LEFT_OUT: Lengths = {0: 0}
_NO_CODE = 0xFFFF


class RowCode:
    def __init__(self, *forms: Sequence[Lengths]) -> None:
        """The forms that a row may have, from 1 on. Each has a code for each place. Form 0 is plain bytes."""
        distinct: list[Lengths] = [{}, *{id(lengths): lengths for places in forms for lengths in places}.values()]
        kinds = [[distinct.index(lengths) for lengths in places] for places in ([{}] * len(forms[0]), *forms)]
        self._kinds = np.array(kinds, np.uint8)
        self._codes, self._meanings = (np.array(tables) for tables in zip(*map(_tables, distinct), strict=True))

    def encode(self, rows: bytes, forms: Array | None = None) -> bytes:
        """Without `forms`, all rows have the first."""
        forms = np.ones(len(rows) // self._kinds.shape[1], np.uint8) if forms is None else forms
        return _encode(np.frombuffer(rows, np.uint8), forms, self._kinds, self._codes).tobytes()

    def decode(self, data: Array, starts: Array, counts: Array, forms: Array) -> tuple[Array, Array]:
        """Read a count of rows from each start, in their `forms`. Returns all rows, and where each run ends."""
        rows, ends = np.empty((len(forms), self._kinds.shape[1]), np.uint8), np.empty_like(starts)
        _decode(data, starts, counts.astype(np.int64), forms, self._kinds, self._meanings, rows, ends)
        return rows, ends


def _tables(lengths: Lengths) -> tuple[Array, Array]:
    """Each byte's code, and the byte that any LONGEST bits begin with. The low four bits hold the code's length."""
    codes = np.full(256, _NO_CODE, np.uint16)
    meanings = np.zeros(1 << LONGEST, np.uint16)
    taken = 0
    for length, byte in sorted((lengths.get(byte, 8), byte) for byte in lengths or range(256)):
        code = int(f"{taken:0{LONGEST}b}"[:length][::-1] or "0", 2) if lengths else byte
        codes[byte], meanings[code :: 1 << length] = code << 4 | length, byte << 4 | length
        taken += 1 << (LONGEST - length)
    assert taken <= 1 << LONGEST
    return codes, meanings


@jit
def _encode(values: Array, forms: Array, kinds: Array, codes: Array) -> Array:
    data = np.empty(2 * len(values) + 1, np.uint8)
    size = 0
    bits = 0
    held = 0
    for row in range(len(forms)):
        for place in range(kinds.shape[1]):
            code = int(codes[kinds[forms[row], place], values[row * kinds.shape[1] + place]])
            if code == _NO_CODE:
                raise ValueError("a byte has no code")
            bits, held = bits | (code >> 4) << held, held + (code & 15)
            while held >= 8:
                data[size] = bits & 255
                size += 1
                bits >>= 8
                held -= 8
    data[size] = bits
    return data[: size + (held > 0)]


@jit
def _decode(
    data: Array, starts: Array, counts: Array, forms: Array, kinds: Array, meanings: Array, rows: Array, ends: Array
) -> None:
    row = 0
    for run in range(len(starts)):
        at, bits, held = starts[run], 0, 0
        for _ in range(counts[run]):
            for place in range(kinds.shape[1]):
                if held < LONGEST:
                    for _ in range(6):
                        bits |= int(data[min(at, len(data) - 1)]) << held
                        at += 1
                        held += 8
                meaning = int(meanings[kinds[forms[row], place], np.uint64(bits & (1 << LONGEST) - 1)])
                rows[row, place] = meaning >> 4
                bits >>= meaning & 15
                held -= meaning & 15
            row += 1
        ends[run] = at - held // 8
