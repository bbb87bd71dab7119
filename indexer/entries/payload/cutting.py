"""Cuts a page's described lines into words: candidates, given boxes, OCR words, hyphenated pairs."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from indexer.base.arrays import Array, starts_of
from indexer.base.geometry import Box, areas, ious, shared_areas
from indexer.entries.payload.words import BOXED, TRANSCRIBED, Word
from indexer.features.collection_models import CollectionModels, LineFeatures
from indexer.features.frames import CLASSES, COSTS, FRAME_BYTES, GAP, GUESSES, MARGIN, PROBS, as_stored, gaps_of
from indexer.features.reading.inner_marks import with_sure_ends_at_marks
from indexer.features.reading.letters import FIRST_LETTER, HYPHEN, best_path, plain_reading
from indexer.formats.page import OcrWord
from indexer.language.editorial import TRANSCRIBED_HYPHENS, spellings_of
from indexer.language.folding import LINE_END_HYPHENS, is_right_to_left
from indexer.layout.candidates import Span, word_spans
from indexer.layout.page_layout import PageLayout
from indexer.layout.strips import Line

LONGEST_GIVEN = 400  # frames
_SNAP_TOLERANCE, _LETTER_WEIGHT = 0.7, 1.0  # in frames of writing
_MOST_TRANSCRIBED = 0.5  # of the box of a candidate that is kept
Pair = tuple[Word, Word]  # the halves of a hyphenated word
_BLANK_MARGIN = np.zeros((MARGIN, FRAME_BYTES), np.uint8)
_BLANK_MARGIN[:, COSTS + 1 : GAP] = 255


class WordCutter:
    def __init__(
        self,
        layout: PageLayout,
        lines: Sequence[Line],
        described: Sequence[LineFeatures],
        models: CollectionModels,
        next_lines: Sequence[int],
    ) -> None:
        self._layout = layout
        self._next_lines = next_lines
        self._lines = lines
        self._described = described
        self._alphabet = models.alphabet
        self._least_wholeness = models.network.least_wholeness
        self._frames = [as_stored(with_margins(line.frames)) for line in described]
        self._backwards = [runs_backwards(line.frames, models.alphabet) for line in described]

    def words(self) -> list[Word]:
        markup = self._layout.markup
        if markup.boxes is None:
            words = [self._cut(i, span) for i in range(len(self._lines)) for span in self._inked_spans(i)]
        else:
            words = list(filter(None, (self._cut_box(box, given=BOXED) for box in markup.boxes)))
        pairs = self._attach_ocr(words, markup.words or [], add_missing=markup.boxes is None)
        if markup.transcript:
            words, pairs = self._with_transcript(words, pairs, markup.transcript.words)
        self._mark_line_ends(words)
        divided = self._hyphenated(words)
        joined = {first.position: self._join(first, second) for first, second in [*divided, *pairs]}
        for first, second in [*pairs, *(pair for pair in divided if pair[0].given == TRANSCRIBED)]:
            first.ocr = second.ocr = ""  # the halves are no words, and the whole is found once
        return [*words, *joined.values()]

    def running_on(self, words: Sequence[Word], rest: LineFeatures) -> list[Word]:
        """Join those of the words that end in a hyphen to the first of another page's line. Their boxes stay."""
        spans, letters = word_spans(gaps_of(rest.frames), self._least_wholeness), _letter_places(rest.frames)
        backwards = runs_backwards(rest.frames, self._alphabet)
        first = [s for s in spans if len(letters) and s.start - 1 <= letters[-1 if backwards else 0] <= s.end]
        if not first:
            return []
        start, end, wholeness = max(first, key=lambda span: span.wholeness * min(span.end - span.start, 5))
        frames = as_stored(with_margins(rest.frames))[start : end + 2 * MARGIN]
        opener = Word((0, 0, 0, 0), (0, start, end), frames, rest.terms_between(start, end), wholeness)
        return [replace(self._join(word, opener), second=None) for word in words if self.is_divided(word, opener)]

    def is_divided(self, word: Word, opener: Word | None = None) -> bool:
        return word.wholeness > 0.15 and self._goes_on(word, opener)

    def _inked_spans(self, index: int) -> list[Span]:
        before = starts_of(self._lines[index].is_inked).tolist()
        spans = word_spans(gaps_of(self._described[index].frames), self._least_wholeness)
        return [span for span in spans if before[span.end] - before[span.start] > 0.4 * (span.end - span.start)]

    def _cut(self, index: int, span: Span, box: Box | None = None) -> Word:
        start, end, wholeness = span
        frames = with_sure_ends_at_marks(self._frames[index][start : end + 2 * MARGIN])
        terms = self._described[index].terms_between(start, end)
        line = self._lines[index]
        return Word(
            box or line.box(start, end),
            (index, start, end),
            frames,
            terms,
            wholeness,
            orientation=line.orientation.code,
        )

    def _cut_box(self, box: Box, given: int) -> Word | None:
        index = self._layout.line_through(box)
        if index is None:
            return None
        start, end = self._lines[index].span(box)
        end = min(end, start + LONGEST_GIVEN)
        is_aligned = given == TRANSCRIBED
        span = Span(start, end, 1.0) if is_aligned else snap_to_gaps(self._described[index].frames, start, end)
        word = self._cut(index, span._replace(wholeness=1.0 if given else 0.3), box)
        word.frames = word.frames.copy()
        word.given = given
        word.frames[MARGIN - 1, GAP] = word.frames[-MARGIN, GAP] = 0  # its ends are known to be gaps
        return word

    def _attach_ocr(self, words: list[Word], ocr: Sequence[OcrWord], add_missing: bool) -> list[Pair]:
        """Give each OCR word's text to the candidate it lies on. Returns the hyphenated pairs."""
        extents = np.array([word.position for word in words]).reshape(-1, 3)
        wholeness = np.array([word.wholeness for word in words])
        owners: list[Word | None] = []
        for entry in ocr:
            owner = None
            index = self._layout.line_through(entry.box)
            if index is not None:
                start, end = self._lines[index].span(entry.box)
                near = np.flatnonzero(extents[:, 0] == index)
                spans = np.column_stack([extents[near, 1], near * 0, extents[near, 2], near * 0 + 1])
                overlaps = ious((start, 0, end, 1), spans)
                if overlaps.max(initial=0) >= (0.6 if add_missing else 0.4):
                    owner = words[near[np.argmax(overlaps + 0.2 * wholeness[near] * (overlaps > 0.6))]]
                elif add_missing:
                    owner = self._cut_box(entry.box, given=0)
                    if owner:
                        words.append(owner)
            if owner:
                owner.ocr = f"{owner.ocr} {entry.text}".strip()
            owners.append(owner)
        return _continued(ocr, owners)

    def _with_transcript(
        self, words: list[Word], pairs: list[Pair], transcript: Sequence[OcrWord]
    ) -> tuple[list[Word], list[Pair]]:
        """Each transcribed word takes the place of the candidates that lie on it. An unread word has none."""
        owners = [self._cut_box(entry.box, TRANSCRIBED) if spellings_of(entry.text) else None for entry in transcript]
        for entry, owner in zip(transcript, owners, strict=True):
            if owner:
                owner.ocr = entry.text
        transcribed = list(filter(None, owners))
        boxes = np.array([word.box for word in transcribed]).reshape(-1, 4)

        def is_free(word: Word) -> bool:
            return bool(shared_areas(word.box, boxes).sum() < _MOST_TRANSCRIBED * areas(np.array(word.box)))

        free_pairs = [pair for pair in pairs if all(map(is_free, pair))]
        return [*filter(is_free, words), *transcribed], [*free_pairs, *_continued(transcript, owners)]

    def _mark_line_ends(self, words: list[Word]) -> None:
        """A word ends its line if no more than one letter, which may be a speck, is read beyond it."""
        letters = [_letter_places(line.frames) for line in self._described]
        for word in words:
            index, start, end = word.position
            before, after = letters[index].searchsorted([start - 1, end + 1]).tolist()
            word.letters = (before, after)
            outside = (before, len(letters[index]) - after)
            leading, trailing = outside[::-1] if self._backwards[index] else outside
            word.starts_line = leading <= 1
            word.next_line = self._next_lines[index] if trailing <= 1 else -1

    def _hyphenated(self, words: list[Word]) -> list[Pair]:
        """Each likely word that ends its line with a hyphen, with the word that begins the next."""
        openers: dict[int, Word] = {}
        for word in sorted(words, key=lambda w: w.wholeness * min(w.position[2] - w.position[1], 5)):
            if word.starts_line:
                openers[word.position[0]] = word
        ending = ((word, openers[word.next_line]) for word in words if word.next_line in openers)
        return [(word, opener) for word, opener in ending if self.is_divided(word, opener)]

    def _goes_on(self, word: Word, opener: Word | None) -> bool:
        """A transcript pairs its own halves, but the next line may have none."""
        if word.given == TRANSCRIBED:
            return not (opener and opener.given == TRANSCRIBED) and word.ocr.endswith(tuple(TRANSCRIBED_HYPHENS))
        index, start, end = word.position
        edge = slice(max(0, start - 6), start + 2) if self._backwards[index] else slice(max(0, end - 2), end + 6)
        frames = self._described[index].frames[edge]
        probs = PROBS[frames[:, COSTS:GAP]][frames[:, CLASSES : CLASSES + GUESSES] == HYPHEN]
        return bool(probs.sum() > 0.1)

    def _join(self, first: Word, second: Word) -> Word:
        left, right = (second, first) if self._backwards[first.position[0]] else (first, second)
        frames = np.vstack([left.frames[:-MARGIN], right.frames[MARGIN:]])
        seam = len(left.frames) - MARGIN
        frames[seam - 1 : seam + 1, GAP] = 255
        ocr = first.ocr.rstrip(LINE_END_HYPHENS) + second.ocr if first.ocr and second.ocr else ""
        terms = np.concatenate([left.terms, right.terms])
        wholeness = min(first.wholeness, second.wholeness)
        given = min(first.given, second.given)  # a word that is only half transcribed is judged by its image
        return replace(first, frames=frames, terms=terms, wholeness=wholeness, second=second, ocr=ocr, given=given)


def _continued(entries: Sequence[OcrWord], owners: Sequence[Word | None]) -> list[Pair]:
    following = zip(entries, owners, owners[1:], strict=False)
    return [
        (first, second)
        for entry, first, second in following
        if entry.continues and first and second and first is not second
    ]


def _letter_places(frames: Array) -> Array:
    codes, places = best_path(frames)
    return np.asarray(places[codes >= FIRST_LETTER])


def with_margins(frames: Array) -> Array:
    return np.concatenate([_BLANK_MARGIN, frames, _BLANK_MARGIN])


def snap_to_gaps(frames: Array, start: int, end: int) -> Span:
    """The word that a loosely drawn span most likely means. Where no gap is near, its ends stand."""
    gaps = gaps_of(frames)
    has_letter = frames[:, CLASSES] >= FIRST_LETTER
    written = np.maximum(1 - gaps, has_letter)
    before = np.concatenate([[0], np.cumsum(written + _LETTER_WEIGHT * has_letter)])
    tolerance = _SNAP_TOLERANCE + 0.05 * (end - start)

    def belief(span: Span) -> float:
        """Leaving out blank paper costs nothing; dropping or adding writing does."""
        moved = before[[span.start, span.end]] - before[[start, end]]
        return float(0.3 * np.log(span.wholeness) - 0.5 * np.square(moved / tolerance).sum())

    # The narrowest gaps are marked over the letters beside them, so only wider ones are trimmed.
    solid = start + np.flatnonzero(np.convolve(written, [1, 1, 1], "same")[start:end] > 0.5)
    drawn = Span(int(solid[0]), int(solid[-1]) + 1, 1e-3) if len(solid) > 1 else Span(start, end, 1e-3)
    return max([drawn, *(span for span in word_spans(gaps, 1e-3) if span.start < end and span.end > start)], key=belief)


def runs_backwards(frames: Array, alphabet: str) -> bool:
    reading = plain_reading(frames, alphabet)
    return 2 * sum(map(is_right_to_left, reading)) > len(reading)
