"""Real lines to learn from: each transcribed line as the strip that indexing would cut for it."""

import hashlib
from collections.abc import Callable, Sequence

import numpy as np
import platformdirs

from indexer.base.arrays import compress_arrays, unpack_arrays
from indexer.base.errors import InputError
from indexer.base.files import write_atomically
from indexer.base.parallel import in_parallel
from indexer.formats.scans.images import read_image
from indexer.formats.transcripts.for_training import Transcript
from indexer.layout.ink.levels import find_ink
from indexer.layout.lines.finding import find_lines
from indexer.layout.transcribed import cut_transcribed, stretch_along
from indexer.learning.samples.labelled import RealLine
from indexer.training.page_texts import lines_of_text

_CUT_VERSION = 1  # a change to layout makes the cached strips stale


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
    if text := transcript.page_text():
        return [RealLine(*line) for line in lines_of_text(np.asarray(image), text)]
    transcribed = transcript.lines(*image.size)
    if not transcribed:
        return []
    ink = find_ink(np.asarray(image))
    if len(transcribed) == 1:  # a line image, which shows the line finder too little
        return [RealLine(cut_transcribed(ink, transcribed[0]).strip, transcribed[0].text)]
    found = find_lines(ink)
    stretches = [(stretch_along(line, found), line.text) for line in transcribed]
    return [RealLine(stretch.strip(found), text) for stretch, text in stretches if stretch]
