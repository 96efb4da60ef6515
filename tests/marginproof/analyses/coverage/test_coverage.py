from dataclasses import asdict
from itertools import combinations

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from benchmarks.price_paths import garch_returns, prices_of
from marginproof import InputError, backtest, coverage, fit_garch
from marginproof.analyses.coverage.selection import Cell
from tests.support import shared

RETURNS, VOLATILITY = garch_returns(1400, 4, nu=8)
PRICES = pd.Series(prices_of(RETURNS), index=pd.bdate_range("2015-01-01", periods=1401))
TRUE_MARGIN = PRICES * VOLATILITY * stats.t.isf(0.01, 8) / stats.t.std(8)
QUICK = {"window": 300, "simulations": 199}

# From arch 9.0.0.
FTSE_COUNTS = {
    "normal": {"left": [145, 39, 24, 15], "right": [116, 21, 12, 7]},
    "t": {"left": [147, 40, 22, 9], "right": [119, 18, 11, 4]},
    "historical": {"left": [146, 34, 21, 10], "right": [149, 30, 15, 6]},
}


@pytest.fixture(scope="module")
def result():
    return coverage(PRICES, 10 * TRUE_MARGIN, multiplier=10, open_interest=5000, **QUICK)


def test_the_ftse_counts_match_arch():
    prices = pd.read_csv(shared("data/ftse100.csv"), index_col=0, parse_dates=True)["close"]["1990-01-02":"2002-08-13"]
    result = coverage(prices)
    assert result.forecasts == 2685
    for shocks, tails in FTSE_COUNTS.items():
        for tail, counts in tails.items():
            assert result.backtests[shocks][tail] == pytest.approx(counts, abs=3)
    assert result.models["normal"].verdict.outcome == "fail"
    assert result.best != "normal"
    assert result.verdict.outcome == "pass"
    assert "normal left" in str(result)


def test_no_forecast_sees_its_own_day_or_a_later_one(result):
    altered = PRICES * np.where(np.arange(1401) >= 900, np.random.default_rng(0).uniform(0.5, 0.6, 1401), 1)
    margin = 10 * TRUE_MARGIN * np.where(np.arange(1401) >= 900, 3, 1)
    other = coverage(altered, margin, multiplier=10, open_interest=5000, **QUICK)
    day = result.series["days"]["date"].index(f"{PRICES.index[900]:%Y-%m-%d}")
    for table in ("days", "fits_normal", "fits_t"):
        for name, values in result.series[table].items():
            if not name.startswith(("move", "exceedance")):
                np.testing.assert_array_equal(values[: day + 1], other.series[table][name][: day + 1], name)
    assert result.series["days"]["needed_t_left"][day + 1] != other.series["days"]["needed_t_left"][day + 1]


@pytest.mark.parametrize("returns", ["log", "difference"])
def test_nothing_depends_on_the_scale_of_the_prices(returns):
    one, other = (coverage(s * PRICES[:700], s * TRUE_MARGIN[:700], returns=returns, **QUICK) for s in (1, 3.7e-7))
    assert (one.backtests, one.best, one.verdict.summary) == (other.backtests, other.best, other.verdict.summary)
    assert other.series["days"]["probability_left"] == pytest.approx(one.series["days"]["probability_left"], 1e-4)
    assert other.next_day.needed["evt"]["right"] / 3.7e-7 == pytest.approx(one.next_day.needed["evt"]["right"], 1e-5)


def test_the_next_day_follows_from_a_single_fit(result):
    fit = fit_garch(RETURNS[-300:], mean="ar1", shocks="t")
    distribution = stats.t(fit.nu, fit.next_mean, fit.next_volatility / stats.t.std(fit.nu))
    price, margin = PRICES.iloc[-1], TRUE_MARGIN.iloc[-1]
    assert result.next_day.needed["t"]["left"] == pytest.approx(10 * price * -np.expm1(distribution.ppf(0.01)), 1e-4)
    assert result.next_day.by_level["t"]["right"][2] == pytest.approx(
        10 * price * np.expm1(distribution.isf(0.005)), 1e-4
    )
    assert result.next_day.probability["t"]["left"] == pytest.approx(distribution.cdf(np.log(1 - margin / price)), 1e-3)


def test_the_loss_beyond_the_margin_follows_the_papers_formula(result):
    days, fits = (pd.DataFrame(result.series[name]).iloc[-1] for name in ("days", "fits_t"))
    distribution = stats.t(fits["nu"], fits["mean"], fits["volatility"] / stats.t.std(fits["nu"]))
    price, margin = PRICES.iloc[-2], TRUE_MARGIN.iloc[-2]
    fall, rise = np.log(1 - margin / price), np.log(1 + margin / price)
    for tail, limit, bound in (("left", fall, {"ub": fall}), ("right", rise, {"lb": rise})):
        loss = abs(np.exp(distribution.expect(conditional=True, **bound)) - np.exp(limit)) * price
        measures = [days[f"{name}_{tail}"] for name in ("expected_loss", "share_of_margin", "liquidity")]
        assert measures == pytest.approx([10 * loss, loss / margin, 50_000 * loss], 1e-4)


def test_the_actual_margin_is_backtested_on_each_side(result):
    moves, margin = 10 * np.diff(PRICES), 10 * TRUE_MARGIN.to_numpy()[:-1]
    for tail, pnl in (("left", moves), ("right", -moves)):
        assert result.actual.tails[tail].backtest.verdict == backtest(pnl, margin, simulations=199).verdict
    assert result.verdict.outcome == "pass"
    assert result.actual.tails["left"].average_coverage == pytest.approx(0.99, abs=0.005)


def test_a_spell_of_low_margin_is_found_and_fails():
    margin = 3 * TRUE_MARGIN
    margin.iloc[1000:1200] /= 10
    result = coverage(PRICES, margin, shocks=["t"], **QUICK)
    side = result.actual.tails["left"]
    assert [(p.first_date, p.days) for p in side.periods_below_target] == [(f"{PRICES.index[1001]:%Y-%m-%d}", 200)]
    assert side.periods_below_target[0].exceedances == side.exceedances
    assert result.verdict.outcome == "fail"
    assert side.liquidity is None
    assert "open interest" in side.reason


def test_a_margin_above_the_price_covers_any_fall():
    side = coverage(PRICES[:400], 1e4, shocks=["t"], **QUICK).actual.tails["left"]
    assert (side.lowest_coverage, side.expected_loss) == (1, None)
    assert "no finite loss" in side.reason


def test_the_backtests_are_those_of_the_backtest_function(result):
    days = result.series["days"]
    whole = backtest(-days["move"], days["needed_evt_right"], simulations=99)
    assert result.backtests["evt"]["right"][1] == whole.exceedances
    for key, test in result.models["evt"].tests["right"][1].items():
        assert test.p_value == pytest.approx(whole.tests[key].p_value)


def test_the_chance_of_repeats_by_counting_every_placing():
    cells = [Cell("left", 0.05, np.isin(np.arange(11), days)) for days in combinations(range(11), 4)]
    for cell in cells[::17]:
        assert cell.repeats_p_value() == pytest.approx(np.mean([other.repeats >= cell.repeats for other in cells]))


def test_unconditional_margins(result):
    margins = result.unconditional.margins
    nu, centre, spread = stats.t.fit(100 * RETURNS)
    assert margins["t"]["left"].returns[1] == pytest.approx(stats.t.ppf(0.01, nu, centre, spread) / 100, 1e-3)
    assert margins["normal"]["right"].returns[0] == pytest.approx(stats.norm.isf(0.05, RETURNS.mean(), RETURNS.std()))
    assert margins["historical"]["left"].exceedances == [70, 14, 7, 2]
    assert margins["historical"]["right"].margins[1] == pytest.approx(
        10 * PRICES.mean() * np.expm1(np.quantile(RETURNS, 0.99))
    )


def test_the_jump_at_a_roll_is_left_out():
    contracts = np.arange(600) // 60
    smooth, jumping = (coverage(PRICES[:600] * f**contracts, contracts=contracts, **QUICK) for f in (1.0, 1.5))
    assert (jumping.rolls, jumping.forecasts) == (9, 290)
    assert jumping.backtests == smooth.backtests
    assert jumping.description.maximum == pytest.approx(smooth.description.maximum)


def test_a_short_sample_is_inconclusive():
    assert coverage(PRICES[:360], **QUICK).verdict.outcome == "inconclusive"


def test_progress_rises_to_one_and_can_cancel():
    shares = []
    coverage(PRICES, shocks="normal", progress=shares.append)
    assert shares == sorted(shares)
    assert shares[0] < 0.3
    assert shares[-1] == pytest.approx(1)
    with pytest.raises(ZeroDivisionError):
        coverage(PRICES, progress=lambda share: 1 / 0)


@pytest.mark.parametrize(
    "returns",
    [
        np.tile([0.01, -0.01], 200),
        RETURNS[:400] * (np.arange(400) % 20 == 0),
        np.abs(RETURNS[:400]),
        np.where(np.arange(400) == 250, -8, RETURNS[:400] / 100),
        np.random.default_rng(0).standard_cauchy(400) / 1000,
    ],
    ids=["seesaw", "illiquid", "rising", "crash", "cauchy"],
)
def test_an_odd_history_gives_finite_figures(returns):
    prices = prices_of(returns)
    result = coverage(prices, 0.03 * prices, window=100, simulations=199)
    figures = repr(asdict(result) | {"series": None})
    assert not {"nan", "inf", "-inf"} & set(figures.translate(str.maketrans("[]{}(),", " " * 7)).split())


@pytest.mark.parametrize(
    ("prices", "arguments", "message"),
    [
        (PRICES[:400], {}, "2015-01-01 to 2016-07-13 .* too short.* shorten window"),
        (PRICES.where(PRICES.index != "2016-03-01", 0), {}, "0 on 2016-03-01.*returns=difference"),
        (PRICES.where(PRICES.index < "2019-01-01").ffill(), {}, "does not move from 2018-12-31"),
        (100 + 0.1 * np.arange(900), {"returns": "difference"}, "same step"),
        (PRICES[::-1], {}, "out of order"),
        (PRICES, {"margin": TRUE_MARGIN[:500]}, "500 rows and prices has 1401"),
        (PRICES, {"margin": -TRUE_MARGIN}, "positive"),
        (PRICES, {"margin": TRUE_MARGIN.where(PRICES.index < "2016")}, "No margin"),
        (PRICES, {"levels": [0.99]}, "levels"),
        (PRICES, {"shocks": "normal", "margin_shocks": "t"}, "margin_shocks"),
    ],
)
def test_bad_input_is_explained(prices, arguments, message):
    with pytest.raises(InputError, match=message):
        coverage(prices, **arguments)


def test_table_b_counts_the_margins_changes_and_exceedances():
    prices = 100 + np.append(0, garch_returns(200, 1)[0].cumsum() * 100)
    margin = np.repeat([2.0, 2.5, 1.5, 1.8], [50, 50, 50, 51])
    actual = coverage(prices, margin, returns="difference", window=100, shocks=["normal"], simulations=199).actual
    assert (actual.observations, actual.changes, actual.rises) == (200, 3, 2)
    assert actual.exceedances == np.sum(np.abs(np.diff(prices)) > margin[:-1])
