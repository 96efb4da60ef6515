from functools import partial

import numpy as np
import pytest
from scipy import integrate, stats

from benchmarks.exposure_markets import book
from marginproof import InputError
from marginproof.analyses.exposure.buffer import p_value_weight
from marginproof.analyses.exposure.conservative import exposure_weight, portfolio_measure
from marginproof.analyses.exposure.profiles import Profiles
from marginproof.analyses.exposure.run import backtest_exposure

run = partial(backtest_exposure, simulations=499)


def steady(name, origins, expected, realised):
    """Forecasts at one year whose expected exposure is `expected`, and whose outcome is always `realised`."""
    return [(origin, 252, np.linspace(0, 2 * expected, 51), realised, name) for origin in origins]


def run_rows(*rows, **options):
    return run(*zip(*rows, strict=True), **options)


YEARS = 252 * np.arange(12)
SHORT_AND_PRUDENT = (*steady("short", YEARS, 10, 40), *steady("prudent", YEARS, 90, -5))


@pytest.mark.parametrize("moneyness", [-1, 0, 2])
def test_the_exposure_weight_shares_out_the_whole_expected_exposure(moneyness):
    assert integrate.quad(exposure_weight, stats.norm.cdf(-moneyness), 1, args=(moneyness,))[0] == pytest.approx(1)


def test_both_distances_match_their_integrals():
    pits, x = np.random.default_rng(0).beta(2, 2, 25), (np.arange(500_000) + 0.5) / 500_000
    gap = x - np.searchsorted(np.sort(pits), x) / pits.size
    weight = np.sqrt(2 * np.pi) * np.maximum(stats.norm.ppf(x), 0)
    found = portfolio_measure(0)(pits)
    for name, side in (("conservative_portfolio", gap), ("prudence", -gap)):
        assert found[name] == pytest.approx(25 * np.mean(np.maximum(side, 0) ** 2 * weight), rel=1e-3, abs=1e-8)


def test_eepe_and_the_error_by_hand():
    origin, horizon = np.array([(0, 0), (0, 63), (0, 126), (0, 252), (0, 504), (10, 63), (10, 252), (20, 63)]).T
    expected = np.array([9.0, 8, 12, 10, 99, 4, 8, 7])
    realised = np.array([np.nan, 0, 20, 14, np.nan, 1, np.nan, 7])
    found = Profiles(origin, origin, horizon, expected, realised, 252).by_origin
    assert found["eepe"] == pytest.approx([9 / 4 + 12 / 4 + 12 / 2, 4 / 4 + 8 * 3 / 4])
    assert found["error"] == pytest.approx([-8 / 4 + 8 / 4 + 4 / 2, np.nan], nan_ok=True)


def test_the_weight_rises_between_its_bounds():
    assert [p_value_weight(q, 0.95, 0.99) for q in (0.5, 0.95, 0.96, 0.999)] == pytest.approx([0, 0, 0.25, 1])


def test_the_buffer_by_hand():
    result = run_rows(*SHORT_AND_PRUDENT)
    assert [(one.weight, one.share) for one in result.counterparties] == [(1, 1), (0, 0)]
    buffer = result.buffer
    assert (buffer.value, buffer.unweighted, buffer.eepe, buffer.buffered_eepe) == pytest.approx((0.3, -0.6, 100, 130))
    assert "30.0%" in str(result)


@pytest.mark.parametrize("seed", range(6))
def test_a_halved_volatility_leads_with_a_buffer_that_would_have_doubled_the_exposure(seed):
    result = run(**book([seed], volatility=0.5, years=5, counterparties=5), power_drifts=())
    covering = result.buffer.covering
    assert result.verdict.outcome == "fail"
    assert covering.interval[0] < 1 < covering.interval[1]
    assert covering.value > 0.75
    assert result.verdict.summary.index("would have covered") < result.verdict.summary.index("Anfuso")


def test_the_power_table_is_one_sided():
    power = run(**book([12], counterparties=1, scenarios=20), power_volatilities=[0.5, 1, 1.5], power_drifts=[0]).power
    too_low, true, too_high = np.ravel(next(table.rejected for table in power.tables if table.horizon is None))
    assert too_low > 0.9
    assert too_high < true == pytest.approx(0.05, abs=0.03)


@pytest.mark.parametrize(("cap", "value", "buffered"), [(500, 0.3, 130), (110, 0.1, 110), (80, 0, 80)])
def test_the_regulatory_cap(cap, value, buffered):
    buffer = run_rows(*SHORT_AND_PRUDENT, regulatory_eepe=cap).buffer
    assert (buffer.value, buffer.uncapped, buffer.buffered_eepe) == pytest.approx((value, 0.3, buffered))
    assert buffer.capped == (cap < 130)


def test_books_forecast_on_different_days_still_add_up():
    rows = (*steady("short", YEARS[1:-1] + 3, 10, 40), *steady("prudent", YEARS, 90, -5))
    assert set(run_rows(*rows).history["weighted"].round(9)) == {0, 0.3}


def test_what_the_buffer_leaves_out_is_said():
    result = run_rows(*SHORT_AND_PRUDENT, *steady("gone", [0], 1000, 0))
    assert (result.buffer.value, result.buffer.eepe) == pytest.approx((0.3, 100))
    assert [note.endswith(": gone.") for note in result.buffer.notes] == [True, True]
    assert "too short" in result.counterparties[2].reason


@pytest.mark.parametrize(
    ("rows", "reason"), [(steady("a", [0], 1, 1), "too short"), (steady("a", YEARS, 0, 1), "zero")]
)
def test_an_undefined_buffer_has_a_reason_and_no_number(rows, reason):
    buffer = run_rows(*rows).buffer
    assert buffer.value is None
    assert reason in buffer.reason


@pytest.mark.parametrize("style", ["at the money", "collateralised"])
def test_among_twenty_counterparties_only_understatement_is_penalised(style):
    for model in ({"volatility": 2}, {"shift": 1}):
        result = run(**book([10], style=style, scenarios=50, **model))
        assert (result.verdict.outcome, result.buffer.value) == ("conservative", 0)
    result = run(**book([10], style=style, scenarios=50, volatility=0.5))
    assert result.verdict.outcome == "fail"
    assert result.buffer.value > 0.2
    assert sum(one.share for one in result.counterparties) == pytest.approx(1)


def test_correct_forecasts_are_rejected_at_the_stated_rate():
    result = run(**book([11], counterparties=300, scenarios=30), simulations=2999, significance=0.2)
    rejected = np.mean([one.tests["conservative_portfolio"].reject for one in result.counterparties])
    assert rejected == pytest.approx(0.2, abs=0.07)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"mpor": {"nobody": 10}}, "No counterparty is called nobody"),
        ({"buffer_lower": 0.99}, "not below buffer_upper"),
        ({"buffer_upper": 0.9999}, "no quantile can reach"),
        ({"regulatory_eepe": -1}, "Give a number"),
        ({"significance": 0.003}, "one test gets 0.0015"),
    ],
)
def test_bad_arguments_are_explained(options, message):
    with pytest.raises(InputError, match=message):
        run_rows(*SHORT_AND_PRUDENT, **options)
