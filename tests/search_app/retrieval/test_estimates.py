"""Estimates and samples, on made-up hits whose truth is known."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from indexer.entries.payload.words import Texts
from indexer.entries.spellings.postings import LEAST_ODDS
from indexer.entries.spellings.scores import CERTAIN
from search_app.retrieval.estimates import Estimate, chances
from search_app.retrieval.query.model import place_key
from search_app.retrieval.scoring.detections import Detection
from search_app.retrieval.steps.sample import Sample

ODDS = st.lists(st.floats(LEAST_ODDS, CERTAIN))


def hits_on(page, odds):
    return [Detection(own, ((n, 0, n + 9, 9),), Texts(page, page, "", "", ""), 1) for n, own in enumerate(odds)]


def key_of(hit):
    return place_key(hit.texts.page, hit.boxes[0])


@given(ODDS, ODDS)
def test_estimates_add_up_and_lie_in_their_range(some, others):
    parts, whole = Estimate.of(some, 1) + Estimate.of(others, 2), Estimate.of(some + others, 3)
    assert vars(parts) == pytest.approx(vars(whole))
    assert 0 <= whole.low <= whole.estimate <= whole.high


def test_transcribed_words_are_counted_exactly_and_doubtful_ones_stand_for_more():
    certain, hard = Estimate.of([CERTAIN] * 100, 100), Estimate.of([1] * 20 + [-1] * 20, 20)
    assert (certain.low, certain.estimate, certain.high) == (100, 100, 100)
    assert hard.low < 25 < hard.estimate < hard.high


@pytest.mark.parametrize("misjudged", [-1.5, 1.5])
def test_verdicts_remove_the_error_of_the_scores(misjudged):
    rng, errors, covered = np.random.default_rng(0), [], []
    for run in range(150):
        odds = rng.uniform(-2, 5, 300)
        hits, are_right = hits_on(str(run), odds), rng.random(300) < chances(odds + misjudged)
        truth, sample = dict(zip(map(key_of, hits), are_right.tolist(), strict=True)), Sample([hits], is_deep=True)
        found = sample.estimate({key_of(hit): truth[key_of(hit)] for hit in sample.unjudged({}, 40)}, 0)
        errors.append(found.expected / are_right.sum() - 1)
        covered.append(found.low <= are_right.sum() <= found.high)
    assert abs(np.mean(errors)) < 0.05 and np.mean(covered) > 0.85


def test_a_sample_can_be_taken_up_again_and_comes_in_any_chunks():
    hits = hits_on("1", np.linspace(-6, 8, 900))
    sample, chunked = Sample([hits], is_deep=True), Sample([hits[500:], hits[:500]], is_deep=True)
    first = sample.unjudged({}, 30)
    verdicts = {key_of(hit): True for hit in first[:10] + first[11:12]}
    assert chunked.unjudged({}, 30) == first
    assert sample.judged(verdicts) == 10 and sample.unjudged(verdicts, 2) == [first[10], first[12]]
