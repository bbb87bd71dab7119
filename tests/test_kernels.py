"""The compiled kernels against plain versions of the same definitions."""

from functools import cache
from itertools import groupby, product

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from indexer.features.frames import EDGES, LOOKS, pack_frames
from indexer.features.reading import FIRST_LETTER, letter_chances, plain_likelihood, spelt_pattern
from indexer.features.spotting import Lexicon
from indexer.store.embedded import segment
from search_app.retrieval.dtw import UNREACHED, align
from search_app.retrieval.finds import MOST_OVERLAP, suppress_overlaps
from search_app.retrieval.lcs import compare_terms
from search_app.retrieval.spelling import spell_all

seeds = st.integers(0, 2**32 - 1).map(np.random.default_rng)
term_lists = st.lists(st.integers(0, 7), max_size=12)


@given(term_lists, st.lists(term_lists, min_size=1, max_size=4), seeds)
def test_lcs_and_coverage(query, words, rng):
    weights = rng.uniform(0.1, 1.5, 8).astype(np.float32)

    @cache
    def lcs(a, b):
        if not a or not b:
            return 0
        return max(lcs(a[1:], b), lcs(a, b[1:]), weights[a[0]] + lcs(a[1:], b[1:]) if a[0] == b[0] else 0)

    starts = np.cumsum([0, *map(len, words)])
    results = compare_terms(np.array(query, np.uint16), np.array(sum(words, []), np.uint16), starts, weights)
    for word, result in zip(words, results, strict=True):
        coverage = weights[list({*word} & {*query})].sum() / max(1e-9, weights[list({*word})].sum())
        assert result == pytest.approx([lcs(tuple(query), tuple(word)), weights[word].sum(), coverage], abs=1e-5)


@given(st.integers(1, 6), st.lists(st.integers(1, 9), min_size=1, max_size=3), seeds)
def test_dtw(columns, lengths, rng):
    starts, penalty = np.cumsum([0, *lengths]), 0.1
    costs = rng.random((starts[-1], columns), np.float32)
    entries, exits = rng.random((2, starts[-1]), np.float32)

    def cheapest(t, i, end):
        """From frame t and column i on: the cost, and the frame where it ends."""
        if i == columns:
            return exits[t - 1], t
        steps = [(costs[t, i], 1, 1)] if t < end else []
        steps += [(costs[t : t + 2, i].mean() + penalty, 2, 1)] if t + 1 < end else []
        steps += [(costs[t, i : i + 2].sum() + penalty, 1, 2)] if t < end and i + 1 < columns else []
        rests = ((cost, cheapest(t + dt, i + di, end)) for cost, dt, di in steps)
        return min(((cost + rest, last) for cost, (rest, last) in rests), default=(np.inf, 0))

    totals, stretches = align(costs.T.copy(), starts, entries, exits, penalty)
    for word, (first, end) in enumerate(zip(starts, starts[1:], strict=False)):
        cost, begin, last = min((entries[t] + (c := cheapest(t, 0, end))[0], t, c[1]) for t in range(first, end))
        assert totals[word] == pytest.approx(min(cost, UNREACHED) / columns, rel=1e-4)
        assert cost == np.inf or stretches[word].tolist() == [begin - first, last - first]


def random_frames(rng, count, doubt=1.0):
    letters = rng.dirichlet(doubt * np.array([1.5, 0.01, 0.01, 0.6, 0.6, 0.6]), count)
    return pack_frames(np.zeros((count, LOOKS)), np.zeros((count, EDGES)), letters, np.zeros(count))


def summed_over_paths(chances, codes):
    paths = product([0, 3, 4, 5], repeat=len(chances))
    spelling = (path for path in paths if [code for code, _ in groupby(path) if code] == codes)
    return sum(chances[np.arange(len(chances)), path].prod() for path in spelling)


@given(st.lists(st.integers(FIRST_LETTER, 5), min_size=1, max_size=3), seeds)
def test_ctc_likelihood(codes, rng):
    frames = random_frames(rng, 5)
    chances, ends = letter_chances(frames, 6), np.eye(5)
    expected = np.log(summed_over_paths(chances, codes))
    assert plain_likelihood(chances, codes) == pytest.approx(expected)
    scores, _ = spell_all(frames, np.array([0, 5]), spelt_pattern(codes, 6), ends[0], ends[-1])
    assert scores[0] == pytest.approx(expected)


@given(st.lists(st.text("abc", min_size=1, max_size=4), min_size=1, max_size=40, unique=True), seeds)
def test_the_trie_walk_finds_the_likeliest_word(words, rng):
    lexicon, chances = Lexicon.build([words], ".-abc"), letter_chances(random_frames(rng, 6, doubt=0.1), 6)
    scores = {
        word: np.log(prior) + plain_likelihood(chances, [3 + "abc".index(c) for c in word])
        for word, prior in zip(lexicon.words, lexicon.priors, strict=True)
    }
    word, best, _ = lexicon.spot(chances)
    # The walk prunes by an estimate, so it may give up a word that is only a little better, and faint paths.
    assert best >= max(scores.values()) - 1
    assert not word or best == pytest.approx(scores[word], abs=0.1)


@given(seeds)
def test_suppression_keeps_exactly_the_boxes_that_no_kept_one_overlaps(rng):
    corners = rng.integers(0, 40, (20, 2))
    boxes, pages = np.hstack([corners, corners + rng.integers(1, 25, (20, 2))]), np.sort(rng.integers(0, 2, 20))
    kept = suppress_overlaps(pages.astype(np.uint64), boxes, np.zeros((20, 4), np.int32))
    pixels = [set(product(range(x0, x1), range(y0, y1))) for x0, y0, x1, y1 in boxes]
    for j in range(20):
        rivals = [pixels[i] for i in range(j) if kept[i] and pages[i] == pages[j]]
        assert kept[j] == all(len(p & pixels[j]) <= MOST_OVERLAP * min(len(p), len(pixels[j])) for p in rivals)


def test_a_clustered_segment_finds_neighbours_and_is_exact_under_a_narrow_filter():
    rng, size = np.random.default_rng(0), segment.EXACT_UP_TO + 4000
    vectors = (rng.normal(0, 25, (500, 64))[np.arange(size) % 500] + rng.normal(0, 10, (size, 64))).astype(np.int8)
    nothing = np.zeros(0, np.int32)
    rows = segment.Rows(np.arange(size), np.arange(size) // 100, vectors, np.ones(size), nothing, nothing)
    built, pages = segment.Segment.build(rows), np.arange(size // 100)
    assert len(built.centres) > 1
    assert set(built.nearest(vectors[3], 40, pages >= 0)[0]) == set(range(3, size, 500))
    assert set(built.nearest(vectors[3], 100, pages == 7)[0]) == set(range(700, 800))
