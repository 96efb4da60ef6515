import numpy as np
import pytest
from scipy import stats
from statsmodels.stats.diagnostic import anderson_statistic

from marginproof.stats.pit.distances import Weight, distances, exception_counts, one_sided

NAMES = ("cramer_von_mises", "anderson_darling", "kolmogorov_smirnov", "too_high", "too_low")


@pytest.mark.parametrize("count", [2, 15, 400])
def test_two_sided_distances_match_scipy_and_statsmodels(count):
    pits = np.random.default_rng(count).beta(0.8, 1.1, (3, count))
    found = distances(pits, NAMES)
    for row, sample in enumerate(pits):
        assert found["cramer_von_mises"][row] == pytest.approx(stats.cramervonmises(sample, "uniform").statistic)
        assert found["kolmogorov_smirnov"][row] == pytest.approx(stats.kstest(sample, "uniform").statistic)
        assert found["anderson_darling"][row] == pytest.approx(anderson_statistic(sample, stats.uniform, fit=False))
    assert found["too_high"] + found["too_low"] == pytest.approx(found["cramer_von_mises"])


@pytest.mark.parametrize("function", [np.ones_like, lambda x: np.maximum(stats.norm.ppf(x), 0)])
def test_the_one_sided_distance_matches_its_integral(function):
    pits = np.append(np.random.default_rng(1).beta(0.7, 0.6, 30), [0.0, 1.0])
    x = (np.arange(1_000_000) + 0.5) / 1_000_000
    shortfall = np.maximum(x - np.searchsorted(np.sort(pits), x) / pits.size, 0)
    expected = pits.size * np.mean(shortfall**2 * function(x))
    assert one_sided(pits, "high", Weight(function)) == pytest.approx(expected, rel=1e-4)


def test_prudence_never_adds_distance():
    random = np.random.default_rng(2)
    pits = random.random((200, 20))
    assert np.all(one_sided(pits * random.random(pits.shape), "high") <= one_sided(pits, "high"))
    assert one_sided(pits, "low") == pytest.approx(distances(pits, ["too_low"])["too_low"])


def test_pits_on_the_edge_give_a_finite_distance():
    assert np.isfinite(distances(np.array([0.0, 0.5, 1.0]), ["anderson_darling"])["anderson_darling"])


def test_exceptions_are_counted_in_the_tail_asked_for():
    pits = np.array([0.001, 0.5, 0.96, 0.999])
    assert (exception_counts(pits, 0.05, "high"), exception_counts(pits, 0.05, "low")) == (2, 1)
