import numpy as np
import pytest

from indexer.entries.payload.cutting import with_margins
from indexer.features.frames import EDGES, LOOKS, MARGIN, gaps_of, pack_frames
from indexer.features.reading.inner_marks import with_gaps_at_marks, with_sure_ends_at_marks
from indexer.features.reading.letters import FIRST_LETTER, HYPHEN, PUNCTUATION
from indexer.layout.candidates import word_spans

CLASSES = {"_": 0, "'": PUNCTUATION, "-": HYPHEN, "a": FIRST_LETTER, "א": FIRST_LETTER + 1}
SCRIPTS = np.array([""] * FIRST_LETTER + ["latin", "hebrew"])


def candidates(frames):
    letters = np.eye(len(SCRIPTS))[[CLASSES[frame] for frame in frames]]
    spans = word_spans(with_gaps_at_marks(np.zeros(len(frames)), letters, SCRIPTS))
    return [frames[span.start : span.end].strip("_'-") for span in sorted(spans, key=lambda span: -span.wholeness)]


@pytest.mark.parametrize("frames, parts", [("a_a_'__a_", ["a_a", "a"]), ("א_א_-__א_", ["א_א", "א"])])
def test_a_word_with_a_mark_inside_is_a_candidate_whole_and_in_parts(frames, parts):
    assert candidates(frames) == [frames.strip("_"), *parts]


@pytest.mark.parametrize("frames", ["א_א_'__א_", "_'_a_a_'_"])
def test_a_hebrew_abbreviation_and_a_quoted_word_stay_whole(frames):
    assert candidates(frames) == [frames.strip("_'")]


@pytest.mark.parametrize(("width", "is_whole"), [(2, True), (4, False)])
def test_a_hyphen_that_looks_like_a_gap_joins_its_words_unless_it_is_spaced(width, is_whole):
    letters, gaps = np.eye(len(SCRIPTS))[[CLASSES[frame] for frame in "a_a__-___a_a"]], np.zeros(12)
    gaps[4 : 4 + width] = 0.99
    assert ((0, 12) in [span[:2] for span in word_spans(with_gaps_at_marks(gaps, letters, SCRIPTS))]) == is_whole


def test_a_part_ends_surely_at_its_mark_and_the_whole_keeps_no_sure_gap():
    letters = np.eye(len(SCRIPTS))[[CLASSES[frame] for frame in "a_a_'__a_"]]
    gaps = with_gaps_at_marks(np.zeros(len(letters)), letters, SCRIPTS)
    line = with_margins(pack_frames(np.zeros((len(gaps), LOOKS)), np.zeros((len(gaps), EDGES)), letters, gaps))
    whole, first, second = (
        gaps_of(with_sure_ends_at_marks(line[start : end + 2 * MARGIN]))[MARGIN:-MARGIN]
        for start, end, _ in sorted(word_spans(gaps), key=lambda span: -span.wholeness)
    )
    assert first[-1] == second[0] == 1 and whole.max() < 0.5
