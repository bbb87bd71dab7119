"""The compiled kernels against plain versions of the same definitions."""

import os
import subprocess
import sys
from functools import cache
from itertools import groupby, product

import cv2
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from indexer.base.arrays import starts_of, unit
from indexer.entries.payload.brief import forms_of
from indexer.entries.payload.code_tables import COARSE
from indexer.entries.payload.cutting import with_margins
from indexer.entries.spellings.scores import MOST_OVERLAP, suppress_overlaps
from indexer.features.frames import EDGES, LOOKS, MARGIN, lettered, pack_frames
from indexer.features.k_means import k_means, nearest_centres
from indexer.features.reading.beam import likely_spellings
from indexer.features.reading.ctc import spell_all, spell_pairs
from indexer.features.reading.letters import FIRST_LETTER, letter_probs, plain_likelihood, plain_reading, word_pattern
from indexer.features.reading.spotting import Lexicon
from indexer.features.visual import sift
from indexer.features.visual.visterms import distinct_terms, quantize
from indexer.store.embedded import segment
from search_app.retrieval.scoring.dtw import UNREACHED, align, fill_in
from search_app.retrieval.scoring.lcs import compare_visterms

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
    results = compare_visterms(np.array(query, np.uint16), np.array(sum(words, []), np.uint16), starts, weights)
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


@given(st.integers(1, 9), st.integers(7, 20), seeds)
def test_a_brief_word_costs_what_the_whole_one_does_where_straight_paths_are_even(columns, frames, rng):
    rows, places = np.indices((columns, frames + 9))
    whole = rng.random(columns + frames + 9).astype(np.float32)[places - rows]
    is_coarse = np.pad(forms_of(frames) == COARSE, (0, 9))  # a word that is not brief follows
    costs = np.where(is_coarse | (places >= frames), whole, np.float32(1))
    fill_in(costs, is_coarse)
    assert costs[1:-1, MARGIN : frames - MARGIN] == pytest.approx(whole[1:-1, MARGIN : frames - MARGIN])
    assert np.array_equal(costs[:, frames:], whole[:, frames:])


def random_frames(rng, count, doubt=1.0):
    letters = rng.dirichlet(doubt * np.array([1.5, 0.01, 0.01, 0.6, 0.6, 0.6]), count)
    return pack_frames(np.zeros((count, LOOKS)), np.zeros((count, EDGES)), letters, np.zeros(count))


def summed_over_paths(probs, codes):
    paths = product([0, 3, 4, 5], repeat=len(probs))
    spelling = (path for path in paths if [code for code, _ in groupby(path) if code] == codes)
    return sum(probs[np.arange(len(probs)), path].prod() for path in spelling)


@given(st.lists(st.integers(FIRST_LETTER, 5), min_size=1, max_size=3), seeds)
def test_ctc_likelihood(codes, rng):
    frames = random_frames(rng, 5)
    probs, ends = letter_probs(frames, 6), np.eye(5)
    expected = np.log(summed_over_paths(probs, codes))
    assert plain_likelihood(probs, codes) == pytest.approx(expected)
    scores, _ = spell_all(frames, np.array([0, 5]), word_pattern(codes, 6), ends[0], ends[-1])
    assert scores[0] == pytest.approx(expected)


@given(seeds)
def test_pairs_are_spelt_as_patterns_are_and_the_beam_finds_the_likeliest_spelling(rng):
    frames, starts = with_margins(random_frames(rng, 4, doubt=0.3)), np.array([0, 4 + 2 * MARGIN])
    spellings = [list(codes) for length in range(1, 5) for codes in product([3, 4, 5], repeat=length)]
    edges = tuple(rng.random((2, len(frames))))
    codes, ends = np.concatenate(spellings).astype(np.uint8), starts_of(list(map(len, spellings)))
    paired, _ = spell_pairs(
        frames, starts, edges, np.zeros(len(spellings), np.int64), codes, np.column_stack([ends[:-1], ends[1:]])
    )
    assert paired[::9] == pytest.approx(
        [spell_all(frames, starts, word_pattern(own, 6), *edges)[0][0] for own in spellings[::9]]
    )
    likeliest = max(spellings, key=lambda own: plain_likelihood(letter_probs(lettered(frames), 6), own))
    found = [row[row > 0].tolist() for row in likely_spellings(frames, starts)[1]]
    assert likeliest in found or not plain_reading(frames, ".-abc")


def test_the_trie_walk_finds_the_likeliest_word():
    """It prunes by an estimate, so now and then it gives up a word that is only a little better."""
    rng, shortfalls = np.random.default_rng(0), []
    for _ in range(300):
        words = ["".join(rng.choice([*"abc"], rng.integers(1, 5))) for _ in range(rng.integers(1, 40))]
        lexicon, probs = Lexicon.build([words], ".-abc"), letter_probs(random_frames(rng, 6, doubt=0.1), 6)
        scores = {
            word: np.log(prior) + plain_likelihood(probs, [3 + "abc".index(c) for c in word])
            for word, prior in zip(lexicon.words, lexicon.priors, strict=True)
        }
        word, best, _ = lexicon.spot(probs)
        assert not word or best == pytest.approx(scores[word], abs=0.1)
        shortfalls.append(max(scores.values()) - best)
    assert np.percentile(shortfalls, 95) < 0.1 and np.percentile(shortfalls, 99) < 1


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


@given(seeds)
def test_sift_gives_what_opencv_does(rng):
    image = cv2.resize(rng.integers(0, 256, (12, 20), np.uint8), (80, 48), interpolation=cv2.INTER_CUBIC)
    points = rng.integers([0, 0], [80, 48], (10, 2))
    keypoints = [cv2.KeyPoint(float(x), float(y), sift.KEYPOINT_SIZE, 0) for x, y in points]
    theirs = cv2.SIFT.create(nOctaveLayers=1, sigma=sift.SIGMA).compute(image, keypoints)[1]
    assert (unit(np.sqrt(theirs)) * sift.root_sift(image, points)).sum(axis=1).min() > 0.995


@given(seeds)
def test_a_visterm_is_the_nearest_leaf_of_the_nearest_branch(rng):
    codebook, descriptors = rng.random((33, 32, 8), np.float32), rng.random((20, 8), np.float32)
    branches = nearest_centres(descriptors, codebook[0])
    leaves = [np.square(codebook[1 + b] - d).sum(axis=1).argmin() for b, d in zip(branches, descriptors, strict=True)]
    assert quantize(descriptors, codebook).tolist() == (32 * branches + leaves).tolist()


@given(st.integers(1, 60), st.integers(1, 8), seeds)
def test_k_means_ends_with_each_centre_at_the_mean_of_its_rows(size, count, rng):
    rows = rng.random((size, 3), np.float32)
    centres = k_means(rows, count, rounds=60)
    nearest = nearest_centres(rows, centres)
    assert len(centres) == count
    for cluster in set(nearest):
        assert centres[cluster] == pytest.approx(rows[nearest == cluster].mean(axis=0), abs=1e-4)


@given(st.lists(term_lists, min_size=1, max_size=5))
def test_distinct_terms_and_their_postings(words):
    weights, starts = np.arange(1, 9, dtype=np.float32), np.cumsum([0, *map(len, words)])
    terms, starts, totals = distinct_terms(np.array(sum(words, []), np.uint16), starts, weights)
    assert totals.tolist() == [weights[list({*word})].sum() for word in words]
    rows, ones = np.arange(len(words)), np.ones(len(words), np.float32)
    postings = rows.astype(np.int32).repeat(np.diff(starts)), terms[: starts[-1]]
    built = segment.Segment.build(segment.Rows(rows, rows * 0, np.zeros((len(rows), 0), np.int8), ones, *postings))
    for term in range(8):
        found, _ = built.covering(np.array([term]), ones[:1], 9, np.ones(1, bool))
        assert sorted(found) == [row for row, word in enumerate(words) if term in word]


@given(st.lists(st.integers(1, 8), min_size=1, max_size=4), seeds)
def test_words_read_together_are_read_as_alone(lengths, rng):
    lexicon = Lexicon.build([["a", "ab", "cab", "bb"]], ".-abc")
    words = [random_frames(rng, length + 2 * MARGIN, doubt=0.1) for length in lengths]
    for frames, (reading, spotted, rivals) in zip(map(lettered, words), lexicon.read_all(words, ".-abc"), strict=True):
        probs = letter_probs(frames, 6)
        word, *scores = lexicon.spot(probs)
        assert (reading, spotted) == (plain_reading(frames, ".-abc"), word)
        assert rivals == pytest.approx([*scores, plain_likelihood(probs, [3 + "abc".index(c) for c in reading])])


def test_a_kernel_from_the_cache_rounds_as_a_new_one_does(tmp_path):
    script = """if True:
        import sys, numpy
        from indexer.features.visual.sift import root_sift
        rng = numpy.random.default_rng(0)
        sys.stdout.buffer.write(root_sift(rng.integers(0, 256, (48, 48)), rng.integers(0, 48, (200, 2))))
    """
    environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)}
    new, cached = (subprocess.check_output([sys.executable, "-c", script], env=environment) for _ in range(2))
    assert list(tmp_path.rglob("*.nbc")) and len(new) == 200 * 128 * 4 and new == cached
