"""A line's words as they are written."""

from typing import TYPE_CHECKING, NamedTuple

from indexer.base.arrays import Array
from indexer.features.decoding.beam_search import Decoded, decode_line
from indexer.features.decoding.forms import FormReader, PlacedSign
from indexer.features.decoding.spacing import Word, with_marks
from indexer.features.decoding.word_list import WordList
from indexer.language.folding import visual_order, with_final_forms, with_final_sigma
from indexer.language.signs import in_reading_order, runs_backwards, text_of, with_quoted_turned

if TYPE_CHECKING:
    from indexer.features.reading.network import Network, NetworkOutput

_MARK_REACH = 1  # frames on each side of a mark that its box takes in


class WrittenWord(NamedTuple):
    start: int  # frames
    end: int
    text: str
    confidence: float


def read_line(strip: Array, network: "Network", script: str, word_list: WordList) -> list[WrittenWord]:
    """In reading order."""
    return written_words(network.run(strip, script), network, word_list)


def written_words(seen: "NetworkOutput", network: "Network", word_list: WordList) -> list[WrittenWord]:
    decoded = decode_line(seen.letters, seen.gaps, network.alphabet, word_list.language_model)
    direction = -1 if runs_backwards("".join(word.letters for word in decoded)) else 1
    reader = FormReader(seen, network.alphabet, network.forms)
    listed = (word_list.written.get(visual_order(word.letters), "") for word in decoded)
    words = [_as_read(letters, direction) for letters in map(reader.letters_of, decoded, listed)][::direction]
    marks = _as_read(list(reader.marks()), direction)
    written = [_written(word, decoded, direction, len(seen.gaps)) for word in with_marks(words, marks)]
    written = in_reading_order(written, [word.text for word in written], direction < 0)
    with_finals = with_final_sigma if network.forms else with_final_forms
    return [word._replace(text=with_finals(word.text)) for word in written]


def _as_read(signs: Word, direction: int) -> Word:
    return sorted(PlacedSign(direction * frame, sign) for frame, sign in signs)


def _written(word: Word, decoded: list[Decoded], direction: int, frames: int) -> WrittenWord:
    left, right = sorted((direction * word[0].frame, direction * word[-1].frame))
    start, end = int(left) - _MARK_REACH, int(right) + 1 + _MARK_REACH
    parts = [part for part in decoded if left < part.after.start and part.before.end <= right]
    if parts:
        start, end = min(start, parts[0].before.end), max(end, parts[-1].after.start)
    confidence = min((part.confidence for part in parts), default=0.5)
    text = text_of(with_quoted_turned([placed.sign for placed in word], direction < 0))
    return WrittenWord(max(0, start), min(end, frames), text, confidence)
