import numpy as np
import pandas as pd
import pytest
from scipy import stats

from benchmarks.verdicts import fails
from marginproof import PRESETS, backtest, horizon_pnl
from marginproof.stats.exceedances import markov
from marginproof.stats.exceedances.hits import HitSamples
from marginproof.stats.exceedances.overlap import Overlap, OverlappingHits, ScatteredEpisodes
from marginproof.stats.margin.case import Parameters


def test_horizon_pnl_end_to_end_and_at_its_worst():
    daily = [1, -3, 4, np.nan, 2, 2, -1]
    assert horizon_pnl(daily, 3) == pytest.approx(pd.Series(daily).rolling(3).sum().shift(-2).tolist(), nan_ok=True)
    assert horizon_pnl(daily, 3, worst_loss=True)[[0, 4]].tolist() == [-2, 2]


@pytest.fixture(scope="module")
def rolling_sums():
    """20,000 samples of 200 days, made the slow way."""
    pnl = horizon_pnl(np.random.default_rng(7).standard_t(5, (204, 20_000)), 5)[:200].T
    return HitSamples(200, 20_000, *np.nonzero(pnl < np.quantile(pnl, 0.02)))


def test_the_null_of_episodes_has_the_distribution_of_rolling_sums(rolling_sums):
    drawn = OverlappingHits(200, 0.02, Overlap(5, False)).draw(20_000, np.random.default_rng(0))
    for measure in (lambda samples: samples.counts, lambda samples: markov.transitions(samples).n11):
        ours, slow = measure(drawn), measure(rolling_sums)
        assert (ours.mean(), ours.std()) == pytest.approx((slow.mean(), slow.std()), rel=0.04)


def test_scattered_episodes_have_the_distribution_of_rolling_sums_given_their_count(rolling_sums):
    drawn = ScatteredEpisodes(200, 4, 0.02, Overlap(5, False)).draw(5000, np.random.default_rng(0))
    assert set(drawn.counts) == {4}
    assert drawn.day.min() == 0
    assert drawn.day.max() == 199
    slow = markov.transitions(rolling_sums).n11[rolling_sums.counts == 4]
    assert markov.transitions(drawn).n11.mean() == pytest.approx(slow.mean(), rel=0.05)


def test_a_sound_overlapping_margin_holds_only_when_its_horizon_is_given():
    samples = horizon_pnl(np.random.default_rng(1).normal(size=(1009, 200)), 10)[:1000].T
    margin = np.full(1000, stats.norm.ppf(0.99) * np.sqrt(10))

    def failures(horizon, factor=1):
        return sum(fails(pnl, factor * margin, Parameters(horizon=horizon, simulations=199)) for pnl in samples)

    assert failures(10) <= 18
    assert failures(1) > 100
    assert failures(10, factor=0.6) > 180


def test_overlap_widens_the_lights_and_drops_the_textbook_p_values():
    pnl = horizon_pnl(np.random.default_rng(2).normal(size=509), 10)[:500]
    result = backtest(pnl, 6, simulations=199, **PRESETS["bilateral"])
    assert {test.p_value_asymptotic for test in result.tests.values()} == {None}
    assert result.traffic_light.last_250.yellow_from > 5
    assert result.traffic_light.last_250.plus_factor is None
    separate = backtest(pnl, 6, horizon=10, overlapping=False, simulations=199)
    assert separate.tests == backtest(pnl, 6, simulations=199).tests
