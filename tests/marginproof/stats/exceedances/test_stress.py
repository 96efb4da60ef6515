import itertools

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from benchmarks.markets import Market
from marginproof import backtest
from marginproof.stats.exceedances.stress import forecast_stress
from marginproof.stats.exceedances.surplus import burst_sizes, surplus_p_value, weighted_hits_p_value


def test_the_forecast_is_the_mean_chance_under_two_ewmas():
    market = Market.simulate(400, 1)
    quantile = stats.t.ppf(0.99, 5)
    squares = pd.Series([1, *(market.pnl / 2.2 * quantile / stats.t.std(5)) ** 2])
    volatilities = [squares.ewm(alpha=1 - decay, adjust=False).mean()[:-1] ** 0.5 for decay in (0.8, 0.94)]
    chance = np.mean([stats.t.sf(quantile / volatility, 5) for volatility in volatilities], axis=0)
    stress = forecast_stress(market.pnl, np.full(400, 2.2), 0.01)
    assert stress.chance == pytest.approx(np.maximum(chance, 0.01))
    assert 0 < stress.days.sum() < 400


@pytest.mark.parametrize("span", [1, 5])
def test_a_weight_uses_only_periods_that_have_ended(span):
    pnl = np.where(np.arange(60) == 30, -4.0, 0.1)
    assert forecast_stress(pnl, np.ones(60), 0.01, span).days.argmax() == 30 + span


def test_days_without_a_position_are_passed_over():
    market = Market.simulate(300, 2)
    held = np.arange(300) // 50 % 2 == 0
    weights = forecast_stress(market.pnl * held, 2.0 * held, 0.01).weights
    assert not weights[~held].any()
    assert weights[held].tolist() == forecast_stress(market.pnl[held], np.full(150, 2.0), 0.01).weights.tolist()


@pytest.mark.parametrize("hit_days", [[1, 2], [0, 4], [3, 5, 6], [1, 2, 3, 4, 5, 6]])
def test_the_weighted_tail_matches_a_count_of_every_outcome(hit_days):
    weights = np.array([2, 1, 1, 9, 3, 3, 14, 0])
    hits = np.isin(np.arange(8), hit_days)
    counted = sum(
        0.1 ** drawn.sum() * 0.9 ** (8 - drawn.sum())
        for drawn in map(np.array, itertools.product([0, 1], repeat=8))
        if drawn @ weights >= weights[hits].sum() and drawn[:7].sum() > 1
    )
    assert weighted_hits_p_value(weights, hits, 0.1) == pytest.approx(counted)


@pytest.mark.parametrize(("count", "accounts"), [(1, 1), (7, 1), (25, 1), (17, 50)])
def test_equal_bursts_give_the_binomial_tail(count, accounts):
    amounts = accounts * (np.arange(1000) < count)
    assert surplus_p_value(amounts, 10 * accounts) == pytest.approx(stats.binom.sf(count - 1, 1000, 0.01), abs=1e-6)


def test_unequal_bursts_match_a_simulation_that_thins_whole_days():
    random = np.random.default_rng(0)
    amounts = random.poisson(6, 300) * (random.random(300) < 0.05)
    totals = (random.choice(amounts, (40_000, 300)) * (random.random((40_000, 300)) < 0.6)).sum(axis=1)
    assert surplus_p_value(amounts, 0.6 * amounts.sum()) == pytest.approx(np.mean(totals >= amounts.sum()), rel=0.1)


def test_hits_whose_periods_share_a_day_are_one_burst():
    assert burst_sizes(np.isin(np.arange(40), [3, 4, 7, 8, 30]).astype(float), 3).tolist() == [3, 1, 1]


def test_one_exceedance_is_no_pattern_however_turbulent_its_day():
    pnl = np.full(250, 0.1)
    pnl[[100, 101]] = 3.0, -3.0
    result = backtest(pnl, 2, simulations=99)
    assert result.tests["stressed_coverage"].details["exceedances"] == 1
    assert result.verdict.outcome == "pass"


def test_the_sentence_shows_the_days_that_the_evidence_rests_on():
    pnl = np.resize([1.0, -1.0], 2000)
    pnl[1000:1008] = 4.0, -4.0, 4.0, -4.0, 4.0, -4.0, 4.0, -4.0
    pnl[1200:] *= 0.3
    pnl[:700] *= 0.3
    (finding,) = backtest(pnl, 2.3, simulations=99).verdict.findings
    assert finding.code == "clustered"
    assert "it was exceeded 4 times, where 4.9 were allowed. On the " in finding.summary
    assert finding.summary.endswith("most turbulent it was exceeded 4 times, where 0.2 were allowed.")
