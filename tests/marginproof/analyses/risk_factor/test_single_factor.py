from functools import partial

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats
from statsmodels.stats.diagnostic import anderson_statistic

from benchmarks.exposure_markets import gbm, plain_pits
from marginproof import InputError
from marginproof.analyses.risk_factor.run import backtest_risk_factors
from marginproof.analyses.risk_factor.totals import Totals
from tests.support import shared

run = partial(backtest_risk_factors, simulations=199, power_drifts=())
PRICES = gbm([1])[:, 0]


def pits(result, horizon):
    return result.samples["factor 1"][horizon].pit


@settings(max_examples=40, derandomize=True, deadline=None)
@given(st.integers(1, 15), st.lists(st.integers(0, 59), min_size=1))
def test_totals_match_a_running_sum(step, days):
    values = np.random.default_rng(0).standard_normal((2, 3, 60 * step))
    running = np.cumsum(values, axis=-1) - values
    assert Totals(np.array(days), step)(values) == pytest.approx(running[..., sorted(set(days))])


def test_rolling_pits_match_a_plain_pandas_calculation():
    result = run(PRICES)
    for horizon, expected in plain_pits(pd.Series(PRICES)).items():
        assert pits(result, horizon) == pytest.approx(expected, abs=1e-9)


@pytest.mark.parametrize("volatility", [0.3, None])
def test_a_fixed_collateralised_pit_is_that_of_the_lognormal_distribution(volatility):
    result = run(PRICES, [63], calibration="fixed", volatility=volatility, drift=0.04, mpor=7)
    first = 0 if volatility else 252
    sigma, years = volatility or np.diff(np.log(PRICES[:253])).std(ddof=1) * np.sqrt(252), 7 / 252
    distribution = stats.lognorm(sigma * np.sqrt(years), scale=np.exp((0.04 - sigma**2 / 2) * years))
    origins = np.arange(first, PRICES.size - 70, 10)
    assert pits(result, 63) == pytest.approx(distribution.cdf(PRICES[origins + 70] / PRICES[origins + 63]))


def test_without_overlap_statistics_and_p_values_are_the_textbook_ones():
    result = run(PRICES[:1500], [10], volatility=0.11, simulations=4999)
    tests, peer = result.factors[0].horizons[0].tests, stats.cramervonmises(pits(result, 10), "uniform")
    assert tests["cramer_von_mises"].statistic == pytest.approx(peer.statistic)
    assert tests["cramer_von_mises"].p_value == pytest.approx(peer.pvalue, abs=0.025)
    darling = tests["anderson_darling"]
    assert darling.statistic == pytest.approx(anderson_statistic(pits(result, 10), stats.uniform, fit=False))
    assert darling.p_value == pytest.approx(darling.p_value_asymptotic, abs=0.025)


def test_the_null_carries_the_error_of_a_short_calibration():
    options = {"window": 20, "step": 5, "simulations": 99}
    found = [run(gbm([2, seed])[:700], [5, 40], seed=seed, **options).factors[0] for seed in range(150)]
    p_values = [factor.tests["anderson_darling"].p_value for factor in found]
    assert stats.kstest(p_values, "uniform").pvalue > 0.01
    assert found[0].horizons[1].tests["anderson_darling"].p_value_asymptotic is None


def test_a_wrong_volatility_fails_and_is_described():
    result = run(PRICES, volatility=0.05)
    assert result.verdict.outcome == "fail"
    assert result.factors[0].horizons[0].spread == pytest.approx(2, abs=0.25)
    assert str(result).startswith("FAIL: ")


def test_the_power_table_matches_testing_wrong_models_directly():
    model = {"horizons": [21], "simulations": 999}
    power = (
        run(PRICES[:1261], volatility=0.1, power_volatilities=[1, 1.25], power_drifts=[0, 1], **model).factors[0].power
    )
    table = next(table for table in power.tables if table.horizon == 21 and table.distance == "anderson_darling")
    assert table.mean_p_value[0][0] == pytest.approx(0.5, abs=0.04)
    assert table.mean_p_value[0][1] < 0.2
    wrong = [run(gbm([3, seed])[:1261], [21], volatility=0.125, simulations=99, seed=seed) for seed in range(100)]
    direct = np.mean([result.factors[0].tests["anderson_darling"].p_value for result in wrong])
    assert table.mean_p_value[1][0] == pytest.approx(direct, abs=0.05)


def test_a_horizon_too_long_for_the_history_gets_a_reason_and_the_others_run():
    result = run(PRICES[:600])
    short, _, long = result.factors[0].horizons
    assert short.tests["anderson_darling"].p_value > 0
    assert (long.tests["anderson_darling"].p_value, long.tests["anderson_darling"].statistic) == (None, None)
    assert "too short for 252 days" in long.tests["anderson_darling"].reason
    assert "too short for 252 days" in result.verdict.summary
    assert "At 252 days, not every history" in run(gbm([1], 2)[:600]).verdict.summary


@pytest.mark.parametrize("days", [1, 100, 320])
def test_a_history_that_cannot_tell_is_never_a_pass(days):
    assert run(PRICES[:days]).verdict.outcome == "inconclusive"


def test_the_result_depends_on_neither_the_unit_nor_the_other_series():
    alone = run(PRICES).factors[0].tests["anderson_darling"]
    beside = run(np.column_stack([1e6 * PRICES, gbm([4])]), pairs=False).factors[0].tests["anderson_darling"]
    assert (beside.statistic, beside.p_value) == pytest.approx((alone.statistic, alone.p_value))


def test_progress_rises_to_one():
    shares = []
    run(gbm([5], 2), power_drifts=[0], progress=shares.append)
    assert np.all(np.diff(shares) > -1e-12)
    assert shares[-1] == pytest.approx(1)


@pytest.mark.parametrize(
    ("prices", "options", "message"),
    [
        ([1, 2, -3], {}, "not positive at position 2"),
        (["a"], {}, "not numbers"),
        (np.append(PRICES[:300], [PRICES[299]] * 400), {}, "no volatility in the 252 days to 552"),
        (PRICES, {"horizons": [21, 21]}, "different horizons"),
        (PRICES, {"weights": [1, 2]}, "one weight for each horizon"),
        (PRICES, {"volatility": 0.1, "calibration": "rolling"}, "Choose fixed"),
        (PRICES, {"volatility": [0.1, 0.2]}, "one for each"),
        (PRICES, {"significance": 0.001}, "at least 999"),
        (PRICES, {"distance": "other"}, "Choose among"),
        (pd.Series([1, 2], pd.to_datetime(["2024-01-02", "2024-01-01"])), {}, "out of order"),
    ],
)
def test_bad_arguments_are_explained(prices, options, message):
    with pytest.raises(InputError, match=message):
        run(prices, **options)


def test_the_franc_and_its_correlation_with_the_index_pass_at_99_per_cent():
    files = {name: shared(f"data/{name}.csv") for name in ("usdchf", "sp500")}
    prices = pd.DataFrame(
        {name: pd.read_csv(file, index_col=0, parse_dates=True)["close"] for name, file in files.items()}
    )
    result = run(prices.loc["1997":"2012"], distance="cramer_von_mises", significance=0.01, simulations=999)
    for tested in (*result.factors, *result.correlations.pairs):
        assert [one.tests["cramer_von_mises"].reject for one in tested.horizons] == [False] * 3
