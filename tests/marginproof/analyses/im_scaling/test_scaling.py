import numpy as np
import pandas as pd
import pytest
from scipy import stats
from scipy.signal import lfilter

from marginproof import InputError, im_scaling
from marginproof.analyses.im_scaling.replication import ratio_variation


def ratio_with(variation, days=250, seed=0):
    noise = stats.zscore(np.random.default_rng(seed).uniform(size=days), ddof=1)
    return 1.25 * (1 + variation * noise)


def run(ratio, **options):
    return im_scaling(100 * ratio, np.full(len(ratio), 100.0), simulations=199, **options)


@pytest.mark.parametrize(
    ("name", "green", "red"), [("generic", 0.1, 0.3), ("close", 0.05, 0.15), ("near-perfect", 0.015, 0.045)]
)
def test_table_1_sets_the_zones_and_the_outcomes(name, green, red):
    results = [run(ratio_with(size), replication=name) for size in (green, 1.01 * green, red, 1.01 * red)]
    assert [result.verdict.zone for result in results] == ["green", "yellow", "yellow", "red"]
    assert [result.verdict.outcome for result in results] == ["pass", "inconclusive", "inconclusive", "fail"]


@pytest.mark.parametrize(
    ("variation", "correlation", "printed"), [(0.1, 0.9, 4.47), (0.1, 0.99, 1.41), (0.3, 0.9, 13.30), (0.3, 0.99, 4.24)]
)
def test_the_taylor_row_of_table_5(variation, correlation, printed):
    assert round(100 * ratio_variation(variation, variation, correlation), 2) == printed


def test_equation_6_predicts_the_variation_of_a_ratio_of_correlated_normals():
    covariance = np.array([[1, 0.93], [0.93, 1]]) * np.outer([0.08, 0.05], [0.08, 0.05])
    im, var = np.random.default_rng(0).multivariate_normal([1, 1], covariance, 5000).T
    result = im_scaling(im, var, simulations=99)
    assert result.replication.correlation == pytest.approx(stats.pearsonr(im, var)[0])
    assert result.replication.suggested_class == "close"
    assert result.replication.equation_6 == pytest.approx(result.coefficient_of_variation, rel=0.02)


def test_whole_and_rolling_variation_match_scipy_in_any_unit():
    ratio = ratio_with(0.2, 80)
    result = im_scaling(1e9 * ratio, np.full(80, 1e9), window=20, simulations=99)
    assert result.coefficient_of_variation == pytest.approx(stats.variation(ratio, ddof=1))
    windows = [stats.variation(ratio[start : start + 20], ddof=1) for start in range(61)]
    assert result.daily["rolling"][19:] == pytest.approx(windows)
    assert result.rolling.highest == pytest.approx(max(windows))
    assert result.long_run_scaling == pytest.approx(1.25)
    assert "20.00% (yellow)" in str(result)


def test_a_step_and_a_spike_are_found_and_filtered():
    ratio = ratio_with(0.02)
    ratio[100:] *= 1.6
    ratio[200] *= 0.3
    result = run(ratio)
    assert [jump.position for jump in result.jumps] == [100, 200, 201]
    assert (result.zone, result.filtered_zone) == ("yellow", "green")
    assert result.filtered_coefficient_of_variation == pytest.approx(0.02, abs=0.004)
    assert result.filtered_long_run_scaling == pytest.approx(2.0, rel=0.03)
    assert "Jumps are the cause" in result.verdict.summary


def test_fat_tails_raise_the_alert_and_thin_ones_do_not():
    assert run(1 + 0.02 * np.random.default_rng(0).standard_t(3, 500)).fat_tail_alert
    assert run(ratio_with(0.05)).fat_tail_alert is False


@pytest.mark.parametrize("persistence", [0, 0.99, 0.998])
def test_the_variation_p_value_bounds_the_chance_at_any_persistence(persistence):
    shocks = np.random.default_rng(0).standard_normal((4000, 250)) * np.r_[1, [np.sqrt(1 - persistence**2)] * 249]
    variations = stats.variation(1 + 0.1 * lfilter([1], [1, -persistence], shocks), axis=1, ddof=1)
    for size in (0.13, 0.2):
        assert np.mean(variations >= size) <= run(ratio_with(size)).tests["variation"].p_value < 0.2


def test_a_scaling_of_1_25_cannot_be_backtested_and_one_of_1_can():
    prudent, bare = (run(np.full(50, scaling)).exposure_backtest for scaling in (1.25, 1.0))
    assert round(prudent.effective_confidence, 3) == 0.998  # Section 6.4.
    assert (prudent.feasible, bare.feasible) == (False, True)
    periods = round(prudent.years_needed * 252 / 5)
    rate = 1 - prudent.effective_confidence
    assert stats.binom.sf(stats.binom.ppf(0.95, periods, rate), periods, 3 * rate) == pytest.approx(0.5, abs=0.01)
    assert run(np.full(50, 40.0)).exposure_backtest.years_needed is None


def test_what_a_constant_or_short_ratio_leaves_undefined_has_a_reason():
    result = run(np.full(10, 2.0))
    assert (result.verdict.outcome, result.jumps, result.rolling, result.fat_tail_alert) == (
        "inconclusive",
        (),
        None,
        None,
    )
    assert result.replication.correlation is None
    assert result.replication.reason
    assert result.tests["fat_tails"].reason


@pytest.mark.parametrize(
    ("arguments", "culprit"),
    [
        ({"var": [1, 0, 1]}, "var"),
        ({"var": [1, 1]}, "var"),
        ({"im": pd.Series([1, 2, 3]), "var": pd.Series([1, 2, 3], [5, 6, 7])}, "var"),
        ({"im": [1], "var": [1]}, "im"),
        ({"green": 0.4}, "green"),
        ({"replication": "exact"}, "replication"),
        ({"window": 2.5}, "window"),
    ],
)
def test_bad_arguments_are_named(arguments, culprit):
    with pytest.raises(InputError) as raised:
        im_scaling(**{"im": [1, 2, 3], "var": [1, 2, 3]} | arguments)
    assert raised.value.argument == culprit


@pytest.mark.parametrize("factor", [2, 0.5])
def test_a_present_breakdown_fails_and_is_dated(factor):
    ratios = pd.Series(1.2 + 0.03 * np.sin(np.arange(750) / 9), pd.bdate_range("2021-01-04", periods=750))
    ratios.iloc[-50:] *= factor
    result = im_scaling(ratios, np.ones(750), simulations=99)
    assert result.zone != "red"
    assert (result.verdict.outcome, result.verdict.zone) == ("fail", "red")
    assert f"Since {ratios.index[-50]:%Y-%m-%d}" in result.verdict.summary
    assert result.breakdown.after / result.breakdown.before == pytest.approx(factor, rel=0.05)


def test_an_unstable_latest_year_is_not_hidden_by_earlier_stable_ones():
    swing = np.where(np.arange(5000) < 4748, 0.01, 0.55) * np.sin(np.arange(5000) / 2)
    result = im_scaling(1 + swing, np.ones(5000), simulations=99)
    assert result.zone == "green"
    assert [finding.code for finding in result.verdict.findings] == ["unstable_lately"]


def test_the_rolling_correlation_and_the_warning_against_one_calm_year():
    risk = np.exp(0.02 * np.random.default_rng(0).standard_normal(1000).cumsum())
    margin = risk * (1.2 + 0.002 * np.sin(np.arange(1000)))
    year, years = (im_scaling(margin[:days], risk[:days], simulations=99) for days in (260, 1000))
    assert years.daily["correlation"][600] == pytest.approx(np.corrcoef(margin[351:601], risk[351:601])[0, 1])
    assert [warning.code for warning in year.warnings] == ["short_replication"]
    assert (year.replication.suggested_class, years.replication.suggested_class) == ("close", "near-perfect")
    assert not years.warnings
