import numpy as np
import pytest
from scipy import stats
from scipy.special import ndtr

from marginproof import InputError
from marginproof.core.results import simulated_test
from marginproof.stats.pit.bands import pp_band, pp_curves
from marginproof.stats.pit.brownian import Windows, gathered, null_scores
from marginproof.stats.pit.distances import distances


def measure(pits):
    return distances(pits, ["cramer_von_mises"]) | {"curves": pp_curves(pits)}


def null_draws(windows, measure, draws, random, progress=None):
    batches = null_scores(windows, draws, random, progress)
    return gathered({key: measure(ndtr(scores)) for key, scores in batch.items()} for batch in batches)


def test_scores_are_correlated_by_the_days_they_share_across_keys():
    windows = {"a": Windows(np.array([7, 0, 30]), np.array([16, 16, 31])), "b": Windows(np.array([0]), np.array([4]))}
    batches = null_scores(windows, 100_000, np.random.default_rng(0))
    scores = np.vstack([np.hstack([batch["a"], batch["b"]]) for batch in batches])
    expected = [[1, 0.75, 0, 0], [0.75, 1, 0, 0.5], [0, 0, 1, 0], [0, 0.5, 0, 1]]
    assert np.cov(scores.T) == pytest.approx(np.array(expected), abs=0.015)
    assert (windows["a"].independent, windows["a"].overlapping, windows["b"].overlapping) == (2, True, False)


def test_without_overlap_the_p_value_is_the_textbook_one():
    start, shares = 5 * np.arange(60), []
    null = null_draws({5: Windows(start, start + 5)}, measure, 20_000, np.random.default_rng(0), shares.append)
    peer = stats.cramervonmises(np.random.default_rng(1).beta(1.2, 1, 60), "uniform")
    test = simulated_test(peer.statistic, null[5]["cramer_von_mises"], 0.05)
    assert test.p_value == pytest.approx(peer.pvalue, abs=0.01)
    assert len(shares) > 1
    assert shares[-1] == 1


def test_size_and_band_hold_on_rolling_sums():
    random, start = np.random.default_rng(3), np.arange(0, 400, 2)
    null = null_draws({20: Windows(start, start + 20)}, measure, 4999, random)[20]
    path = random.standard_normal((4000, 420)).cumsum(axis=1)
    found = measure(stats.norm.cdf((path[:, start + 20] - path[:, start]) / np.sqrt(20)))
    rejected = np.mean(found["cramer_von_mises"] > np.quantile(null["cramer_von_mises"], 0.95))
    assert rejected == pytest.approx(0.05, abs=0.014)
    band = pp_band(null["curves"], 0.95)
    outside = (found["curves"] < np.array(band.lower) - 1e-5) | (found["curves"] > np.array(band.upper) + 1e-5)
    assert 0.025 < outside.any(axis=1).mean() < 0.064


def test_an_empty_window_is_refused():
    with pytest.raises(InputError, match="positive horizon"):
        Windows(np.array([3]), np.array([3]))
