import numpy as np
import pytest
import statsmodels.api as sm
from scipy import integrate, stats

from marginproof.analyses.coverage.settings import LEVELS, SHOCKS
from marginproof.analyses.coverage.tails import ParetoTail, StudentTail, small_sample_hill, tails_of

SAMPLES = np.sort(np.random.default_rng(0).standard_t(5, (2000, 499)), axis=1)


def one_tail(shocks, name="right"):
    return tails_of(shocks, np.array([5.0]), SAMPLES[:1])[name]


@pytest.mark.parametrize("shocks", SHOCKS)
@pytest.mark.parametrize("level", LEVELS)
def test_probability_inverts_the_quantile(shocks, level):
    tail = one_tail(shocks, "left")
    assert tail.probability(np.ravel(tail.quantile(level))) == pytest.approx(level)


@pytest.mark.parametrize("shocks", ["normal", "t", "evt"])
@pytest.mark.parametrize("level", [0.05, 0.002])
def test_the_mean_beyond_is_the_average_of_the_quantiles_beyond(shocks, level):
    tail = one_tail(shocks)
    kinks = np.arange(1, 500 * level) / 500
    area = integrate.quad(lambda p: np.ravel(tail.quantile(p))[0], 0, level, points=kinks, limit=200)[0]
    assert tail.mean_beyond(np.ravel(tail.quantile(level))) == pytest.approx(area / level, 1e-5)


def test_the_historical_distribution_is_the_sample_and_ends_with_it():
    tail = one_tail("historical", "left")
    assert tail.quantile(0.00135) == pytest.approx(-np.quantile(SAMPLES[0], 0.00135))
    assert tail.mean_beyond(np.array([2.0])) == pytest.approx(-SAMPLES[0][SAMPLES[0] < -2].mean())
    assert tail.probability(np.array([99.0])) == 0
    assert np.isnan(tail.mean_beyond(np.array([99.0])))


def test_the_t_has_unit_variance_and_a_tail_mean_beyond_underflow():
    assert one_tail("t").quantile(0.01) == pytest.approx(stats.t.isf(0.01, 5) / stats.t.std(5))
    shocks = np.linspace(50, 150, 101)
    excess = StudentTail(np.full(101, 500.0)).mean_beyond(shocks) - shocks
    assert excess == pytest.approx((shocks**2 + 498) / (499 * shocks), 0.01)


def test_the_tail_index_is_the_intercept_of_the_weighted_regression():
    ranked, k = SAMPLES[0, ::-1], np.arange(1, 51)
    hill = [np.log(ranked[:count]).mean() - np.log(ranked[count]) for count in k]
    assert small_sample_hill(ranked[None], 50) == pytest.approx(sm.WLS(hill, sm.add_constant(k), k).fit().params[0])


def test_the_tail_index_of_a_pareto_sample_is_unbiased():
    ranked = np.sort(np.random.default_rng(1).random((2000, 500)), axis=1) ** -0.25
    assert small_sample_hill(ranked, 50).mean() == pytest.approx(0.25, abs=0.006)


def test_the_evt_quantile_calibrates_and_beats_the_historical_far_out():
    def rate(shocks, level):
        return stats.t.sf(tails_of(shocks, None, SAMPLES)["right"].quantile(level), 5).mean() / level

    assert [rate("evt", 0.05), rate("evt", 0.01)] == pytest.approx([1, 1], abs=0.03)
    assert 1 < rate("evt", 0.00135) < rate("historical", 0.00135)


def test_a_tail_index_out_of_range_is_flagged():
    assert ParetoTail(np.minimum(SAMPLES[:1, ::-1], 1.0)).clipped.all()
    assert not ParetoTail(SAMPLES[:1, ::-1]).clipped.any()
