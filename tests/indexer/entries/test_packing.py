"""Payloads and postings are packed small, and come back whole."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from indexer.base.arrays import unit
from indexer.entries.payload.code_tables import FRAME_CODE, HEADER_CODE, TERM_CODE
from indexer.entries.payload.prefix_codes import RowCode
from indexer.entries.payload.words import Texts, Word, Words
from indexer.features.frames import (
    CLASSES,
    COSTS,
    EDGES,
    FRAME_BYTES,
    LOOKS,
    MARGIN,
    as_stored,
    columns_of,
    pack_frames,
)
from indexer.store.embedded.postings import SKIP, invert, listed, shared_weights

seeds = st.integers(0, 2**32 - 1).map(np.random.default_rng)


def random_word(length, rng):
    looks, edges = (unit(rng.uniform(-1, 1, (length, size))) for size in (LOOKS, EDGES))
    frames = pack_frames(looks, edges, rng.dirichlet(np.ones(9), length), rng.random(length))
    return Word((1, 2, 70_000, 4), (5, 6, 7), frames, rng.integers(0, 1024, length), 0.5)


def test_codes_are_canonical_and_fill_bytes_from_the_lowest_bit():
    code = RowCode([{7: 1, 5: 2, 9: 2}])  # 0, 10 and 11
    assert code.encode(bytes([5, 7, 9, 9, 5])) == bytes([0b1_11_11_0_01, 0b0])
    with pytest.raises(ValueError, match="no code"):
        code.encode(bytes([6]))


@pytest.mark.parametrize(("code", "width"), [(HEADER_CODE, 1), (FRAME_CODE, FRAME_BYTES), (TERM_CODE, 2)])
@given(runs=st.lists(st.tuples(st.integers(0, 40), st.booleans()), min_size=1, max_size=5), rng=seeds)
def test_coded_and_plain_rows_come_back_and_end_where_the_next_begin(code, width, runs, rng):
    counts, is_coded = map(np.array, zip(*runs, strict=True))
    rows = [rng.integers(0, 256, (count, width), np.uint8) for count in counts]
    rows = [as_stored(own) for own in rows] if code is FRAME_CODE else rows
    parts = [code.encode(own.tobytes()) if coded else own.tobytes() for own, coded in zip(rows, is_coded, strict=True)]
    edges = np.cumsum([0, *map(len, parts)])
    forms = is_coded.astype(np.uint8).repeat(counts)
    decoded, ends = code.decode(np.frombuffer(b"".join(parts), np.uint8), edges[:-1], counts, forms)
    assert np.array_equal(decoded, np.vstack(rows)) and np.array_equal(ends, edges[1:])


@given(
    st.lists(st.integers(1, 30), min_size=1, max_size=4), st.text(st.characters(min_codepoint=2, codec="utf-8")), seeds
)
def test_a_payload_keeps_its_word_but_for_rounding(lengths, text, rng):
    words, texts = [random_word(length, rng) for length in lengths], Texts("p", text, "a", "b", text)
    unpacked = Words(word.pack("ff", place, texts, (0, 0, 0)) for place, word in enumerate(words))
    assert unpacked.texts == [texts] * len(words)
    for index, word in enumerate(words):
        frames = unpacked.frames_of(index)
        assert np.array_equal(frames, as_stored(word.frames)) and np.array_equal(frames, as_stored(frames))
        assert np.array_equal(frames[:, CLASSES:COSTS], word.frames[:, CLASSES:COSTS])
        assert abs(columns_of(frames) - columns_of(word.frames)).max() < 0.07
        assert unpacked.terms_of(index).tolist() == word.terms.tolist()
        assert unpacked.headers["box"][index].tolist() == [*word.box]


@given(st.lists(st.tuples(st.integers(7, 30), st.booleans()), min_size=1, max_size=4), seeds)
def test_a_brief_payload_keeps_its_letters_and_every_second_column(shapes, rng):
    words, texts = [random_word(length, rng) for length, _ in shapes], Texts("p", "p/2", "a", "b", "")
    payloads = [word.pack("ff", n, texts, (0, 0, 0), shapes[n][1]) for n, word in enumerate(words)]
    unpacked = Words(payloads)
    assert unpacked.texts == [texts] * len(words)
    for index, (word, (_, briefly)) in enumerate(zip(words, shapes, strict=True)):
        frames, kept = unpacked.frames_of(index), slice(MARGIN, -MARGIN, 2)
        assert np.array_equal(frames, Words([payloads[index]]).frames_of(0))
        assert np.array_equal(frames[:, CLASSES:], as_stored(word.frames)[:, CLASSES:])
        assert abs(columns_of(frames[kept]) - columns_of(word.frames[kept])).max() < 0.13
        is_coarse = np.split(unpacked.is_coarse, unpacked.frames[1][1:])[index]
        assert np.array_equal(is_coarse, columns_of(frames).any(axis=1) & briefly)
        assert (len(payloads[index]) < len(word.pack("ff", 0, texts, (0, 0, 0)))) == briefly


@given(st.sets(st.tuples(st.integers(0, 900) | st.sampled_from([SKIP, 2 * SKIP]), st.integers(0, 5))), seeds)
def test_postings_come_back_and_weigh_their_rows(pairs, rng):
    rows, terms = rng.permutation(np.array([*pairs], int).reshape(-1, 2)).T
    weights = np.array([1, 2, 4], np.float32)
    expected = sum(np.bincount(rows[terms == term], minlength=901) << bit for bit, term in enumerate([0, 2, 5]))
    starts, postings = invert(rows.astype(np.int32), terms.astype(np.uint16))
    assert sorted(zip(*listed(starts, postings), strict=True)) == sorted(pairs)
    assert np.array_equal(shared_weights(starts, postings, np.array([0, 2, 5]), weights, 901), expected)
