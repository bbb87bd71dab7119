"""After an install, a second process compiles the kernels of the later steps while the first pages are being read."""

from subprocess import DEVNULL
from threading import Thread

import numpy as np

from indexer.base.jit import awaits_caching
from indexer.base.parallel import cores
from indexer.base.workers import start_python
from indexer.entries.payload.words import Texts, Word, Words
from indexer.entries.spellings.postings import postings_of
from indexer.entries.spellings.typed import TypedModel
from indexer.features.decoding.beam_search import decode_line
from indexer.features.decoding.word_list import WordList
from indexer.features.frames import COLUMN, EDGES, LOOKS, pack_frames
from indexer.features.reading.beam import likely_spellings
from indexer.features.reading.calibration import Calibration
from indexer.features.reading.ctc import spell_all
from indexer.features.reading.letters import word_pattern
from indexer.features.visual.vectors import LOOK_WAVES, letter_codes, word_vectors
from indexer.store.embedded.postings import invert

_ALPHABET, _FRAMES = ".-ab", 12


def rehearse_if_needed() -> None:
    """The process may outlast a short run by some seconds, which the first search gains."""
    if cores() > 1 and awaits_caching(likely_spellings):
        process = start_python(__name__, stdin=DEVNULL, stdout=DEVNULL, stderr=DEVNULL)
        Thread(target=process.wait, daemon=True).start()


def main() -> None:
    """Take one made-up word through the steps, in the order in which they will be needed."""
    classes, word_list = len(_ALPHABET) + 1, WordList.build([["ab"]], _ALPHABET)
    letters, gaps = np.full((_FRAMES, classes), 1 / classes), np.zeros(_FRAMES)
    frames = pack_frames(np.zeros((_FRAMES, LOOKS)), np.zeros((_FRAMES, EDGES)), letters, gaps)
    word = Word((0, 0, 9, 9), (0, 0, 6), frames, np.zeros(1, np.uint16), 1.0)
    word_list.lexicon.read_all([frames], _ALPHABET)
    words = Words([word.pack("0", 0, Texts("page", "page", "ab", "ab", ""), (0, 0, 0))])
    word_vectors([frames], letter_codes(classes), np.zeros((LOOK_WAVES * COLUMN + 1, 1), np.float32))
    postings_of(words, TypedModel(_ALPHABET, Calibration().typed, has_word_list=True))
    invert(np.zeros(1, np.int32), word.terms)
    decode_line(letters, gaps, _ALPHABET, word_list.language_model)
    spell_all(*words.frames, word_pattern([classes - 1], classes), gaps, gaps)
