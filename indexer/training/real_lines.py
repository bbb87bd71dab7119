"""Real lines to learn from: each transcribed line as the strip that indexing would cut for it."""

import hashlib
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
import platformdirs

from indexer.base.arrays import Array, compress_arrays, unpack_arrays
from indexer.base.errors import InputError
from indexer.base.files import write_atomically
from indexer.base.parallel import in_parallel
from indexer.formats.images import read_image
from indexer.formats.transcripts import TranscribedLine, Transcript
from indexer.layout.band import BAND_HEIGHT, FRAME_WIDTH
from indexer.layout.ink import Ink, find_ink
from indexer.layout.lines import find_lines
from indexer.layout.single import line_in_box, line_on_baseline
from indexer.layout.strips import Line

LEAST_COVERED = 0.9  # of a transcribed line, by the found line that runs along it
_MARGIN = 2  # frames beyond each end of a transcribed line
_CUT_VERSION = 1  # a change to layout makes the cached strips stale


@dataclass(frozen=True)
class RealLine:
    strip: Array
    text: str


def read_real_lines(transcripts: Sequence[Transcript], warn: Callable[[str], None]) -> list[RealLine]:
    """Finding lines is slow, so each image's strips are kept in the user's cache."""

    def read(transcript: Transcript) -> list[RealLine]:
        try:
            return _cached_lines(transcript)
        except InputError as error:
            warn(str(error))
            return []

    return [line for lines in in_parallel(read, transcripts) for line in lines]


def _cached_lines(transcript: Transcript) -> list[RealLine]:
    digest = hashlib.sha256(bytes([_CUT_VERSION]) + transcript.image.read_bytes() + transcript.file.read_bytes())
    cached = platformdirs.user_cache_path("wordspot", ensure_exists=True) / f"lines-{digest.hexdigest()[:32]}"
    if not cached.exists():
        lines = cut_real_lines(transcript)
        strips = {str(index): line.strip for index, line in enumerate(lines)}
        write_atomically(cached, compress_arrays(strips | {"texts": np.array([line.text for line in lines], str)}))
    arrays = unpack_arrays(cached.read_bytes())
    return [RealLine(arrays[str(index)], str(text)) for index, text in enumerate(arrays["texts"])]


def cut_real_lines(transcript: Transcript) -> list[RealLine]:
    """A transcribed line that no found line runs along is left out, since search would not see it so either."""
    image = read_image(transcript.image).convert("L")
    transcribed = transcript.lines(*image.size)
    if not transcribed:
        return []
    ink = find_ink(np.asarray(image))
    if len(transcribed) == 1:  # a line image, which shows the line finder too little
        return [RealLine(_only_line(ink, transcribed[0]).strip, transcribed[0].text)]
    found = find_lines(ink)
    strips = [(strip_along(line, found), line.text) for line in transcribed]
    return [RealLine(strip, text) for strip, text in strips if strip is not None]


def _only_line(ink: Ink, line: TranscribedLine) -> Line:
    if line.baseline is None or np.ptp(line.baseline[:, 0]) * ink.zoom < 4:
        return line_in_box(ink, line.box)
    return line_on_baseline(ink, line.baseline, line.box[3] - line.box[1])


def strip_along(transcribed: TranscribedLine, found: Sequence[Line]) -> Array | None:
    """The stretch of the found line that runs along a transcribed one."""
    x0, y0, x1, y1 = transcribed.box
    if transcribed.baseline is not None:  # an outline also holds flourishes, which reach over the neighbours
        x0, x1 = transcribed.baseline[[0, -1], 0]
    if x1 - x0 < (y1 - y0) / 2:
        return None
    distances = [_distance(transcribed, x0, x1, line) for line in found]
    if not distances or min(distances) > 1:
        return None
    line = found[int(np.argmin(distances))]
    start, end = line.span((x0, y0, x1, y1))
    return line.strip[:, max(0, start - _MARGIN) * FRAME_WIDTH : (end + _MARGIN) * FRAME_WIDTH]


def _distance(transcribed: TranscribedLine, x0: float, x1: float, line: Line) -> float:
    """How far the found line strays from the transcribed one, where 1 is the most that can be the same line."""
    band = BAND_HEIGHT * float(line.down[1])
    left, right = max(x0, line.path[0, 0]), min(x1, line.path[-1, 0])
    if right <= left or (x1 - x0) - (right - left) > max((1 - LEAST_COVERED) * (x1 - x0), band):
        return np.inf
    xs = np.linspace(left, right, 12)
    middles = np.interp(xs, line.path[:, 0], line.path[:, 1])
    if transcribed.baseline is None:
        _, top, _, bottom = transcribed.box
        return float(abs(middles.mean() - (top + bottom) / 2) / (0.3 * (bottom - top)))
    offsets = np.interp(xs, *transcribed.baseline.T) - (middles + 0.4 * band)
    return float(np.percentile(abs(offsets), 80) / band)
