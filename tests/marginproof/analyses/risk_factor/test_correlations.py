from functools import partial

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from benchmarks.exposure_markets import gbm
from marginproof import InputError
from marginproof.analyses.risk_factor.run import backtest_risk_factors
from marginproof.stats.multiple_testing import step_down

run = partial(backtest_risk_factors, horizons=[21, 63], simulations=199, power_drifts=())
PRICES = pd.DataFrame(gbm([6], 3, correlation=0.5), pd.bdate_range("2005-01-03", periods=3781), list("abc"))


def synthetic_pits(one, other, horizon):
    """From the source's formula for Z, one origin at a time."""
    logs, pits = np.log(PRICES[[one, other]].to_numpy()), []
    for origin in range(252, len(logs) - horizon, 10):
        returns = np.diff(logs[origin - 252 : origin + 1], axis=0)
        sigma, variance = returns.std(axis=0, ddof=1), (2 + 2 * np.corrcoef(returns.T)[0, 1]) * horizon
        log_z = ((logs[origin + horizon] - logs[origin]) / sigma).sum() + sigma.sum() * horizon / 2 - variance / 2
        pits.append(stats.norm.cdf(log_z, -variance / 2, np.sqrt(variance)))
    return pits


def test_pairs_and_blocks_match_the_synthetic_factor_computed_plainly():
    found = run(PRICES, asset_classes={"a": "FX", "b": "Equity", "c": "Equity"}).correlations
    plain = {pair.factors: synthetic_pits(*pair.factors, 63) for pair in found.pairs}
    assert [block.classes for block in found.blocks] == [None, ("Equity", "Equity"), ("Equity", "FX")]
    pooled = plain["a", "b"] + plain["a", "c"]
    for tested, pits in (*zip(found.pairs, plain.values(), strict=True), (found.blocks[2], pooled)):
        statistic = tested.horizons[1].tests["cramer_von_mises"].statistic
        assert statistic == pytest.approx(stats.cramervonmises(pits, "uniform").statistic)


def test_a_wrong_correlation_fails_although_each_factor_holds():
    result = run(PRICES[["a", "b"]], volatility=0.1, correlation=-0.6)
    assert [factor.verdict.outcome for factor in result.factors] == ["pass", "pass"]
    assert [finding.code for finding in result.verdict.findings] == ["correlation"]
    assert "both factors hold alone: a with b" in result.verdict.findings[0].summary


@pytest.mark.parametrize("seed", range(8))
def test_a_correlation_that_is_too_high_fails_on_the_difference(seed):
    result = run(gbm([seed], 2, correlation=0.5), volatility=0.1, correlation=0.95)
    assert result.correlations.verdict.outcome == "fail"
    assert result.correlations.pairs[0].tests["anderson_darling_difference"].reject


def test_a_class_pools_its_factors_and_shows_a_fault_of_its_own():
    classes = {"a": "FX", "b": "Equity", "c": "Equity"}
    result = run(PRICES, volatility=[0.1, 0.06, 0.06], correlation=0.5, asset_classes=classes)
    equity, fx = result.classes
    pooled = np.concatenate([result.samples[name][63].pit for name in equity.factors])
    statistic = equity.horizons[1].tests["cramer_von_mises"].statistic
    assert statistic == pytest.approx(stats.cramervonmises(pooled, "uniform").statistic)
    assert [one.tests["anderson_darling"].reject for one in (equity, fx)] == [True, False]


def test_pairs_with_a_failing_factor_are_flagged():
    found = run(PRICES, volatility=[0.1, 0.1, 0.04]).correlations
    assert [pair.failing_factors for pair in found.pairs] == [(), ("c",), ("c",)]
    assert found.blocks[0].flagged_pairs == 2
    assert "because a factor fails alone" in found.verdict.findings[0].summary


def test_calendars_are_aligned_and_described():
    prices = PRICES[["a", "b"]].copy()
    prices.iloc[5::50, 0] = prices.iloc[9::100, 1] = np.nan
    result = run(prices)
    assert "38 of a and 76 of b" in result.correlations.alignment
    assert result.factors[0] == run(prices["a"].dropna()).factors[0]
    assert result.correlations.pairs[0].tests == run(prices.dropna()).correlations.pairs[0].tests


def test_a_given_volatility_is_stretched_over_the_days_that_alignment_drops():
    prices = PRICES[["a", "b"]].copy()
    prices.iloc[1::2, 0] = np.nan
    found = run(prices, volatility=[0.1 * np.sqrt(2), 0.1], correlation=0.5).correlations
    expected = run(prices.dropna(), volatility=0.1 * np.sqrt(2), correlation=0.5).correlations
    statistics = [each.pairs[0].tests["anderson_darling"].statistic for each in (found, expected)]
    assert statistics[0] == pytest.approx(statistics[1])


def test_a_series_beside_its_inverse_or_a_short_one_spoils_no_other_pair():
    found = run(PRICES.assign(b=1 / PRICES["a"], d=PRICES["c"][:30])).correlations
    assert [pair.adjusted_p_value is None for pair in found.pairs] == [True, False, False]
    assert "inverse" in found.pairs[0].tests["anderson_darling"].reason
    assert "Too short to be paired: d" in found.alignment


def test_series_that_never_meet_are_inconclusive_as_a_pair():
    found = run(pd.DataFrame({"a": PRICES["a"][:1500], "b": PRICES["b"][1500:]})).correlations
    assert (found.verdict.outcome, found.alignment) == ("inconclusive", "The series have no day in common.")


def test_step_down_p_values_by_hand():
    null = np.array([[1.0, 6.0], [3.0, 0.0], [0.0, 3.0], [0.0, 0.0]])
    assert step_down(np.array([0.5, 5.0]), null).tolist() == [3 / 5, 2 / 5]


@pytest.mark.parametrize(
    ("options", "message"),
    [({"correlation": -0.9}, "positive semidefinite"), ({"asset_classes": {"z": "FX"}}, "No series is called z")],
)
def test_bad_arguments_are_explained(options, message):
    with pytest.raises(InputError, match=message):
        run(PRICES, **options)
