import json
from collections import Counter
from dataclasses import asdict

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from benchmarks.markets import Market
from benchmarks.sound_margins import GARCH, sound_books
from benchmarks.verdicts import fails, verdict_of
from marginproof import InputError, backtest
from marginproof.stats.margin.case import Case, Parameters
from tests.samples import frame, with_hits


def codes(result):
    return [finding.code for finding in result.verdict.findings]


@pytest.mark.parametrize(
    ("days", "hit_days", "outcome", "findings"),
    [
        (1000, range(50, 1000, 100), "pass", []),
        (1000, range(20, 1000, 40), "fail", ["too_many"]),
        (1000, range(500, 520, 2), "fail", ["clustered"]),
        (1000, range(500, 530), "fail", ["too_many", "clustered"]),
        (1000, [300, 800], "conservative", []),
        (250, [], "pass", []),
        (60, [30], "inconclusive", []),
        (1, [], "inconclusive", []),
        (50, range(50), "fail", ["too_many", "clustered"]),
    ],
)
def test_outcomes(days, hit_days, outcome, findings):
    result = backtest(*with_hits(days, hit_days), simulations=999, check_data=False)
    assert (result.verdict.outcome, codes(result)) == (outcome, findings)
    assert str(result).startswith(f"{outcome.upper()}: {len(hit_days)} exceedance")


@pytest.mark.parametrize("far_tail", [{"super_margin": 2.5}, {"es": 2.3}])
def test_deep_losses_are_too_severe_and_shallow_ones_are_not(far_tail):
    hit_days = range(50, 1000, 100)
    assert codes(backtest(*with_hits(1000, hit_days, loss=5), simulations=999, **far_tail)) == ["too_severe"]
    assert codes(backtest(*with_hits(1000, hit_days, loss=2.2), simulations=999, **far_tail)) == []


def test_the_findings_spend_exactly_the_budget():
    for extras in ({}, {"super_margin": 2.5}):
        verdict = backtest(*with_hits(500, [5, 300]), significance=0.1, simulations=99, **extras).verdict
        assert sum(check.level for check in verdict.findings + verdict.cleared) == pytest.approx(0.1)


def test_a_sound_margin_is_seldom_failed_and_a_lagging_one_usually_is():
    markets = [Market.simulate(1000, [99, index]) for index in range(300)]
    parameters = Parameters(simulations=399)
    sound = sum(fails(market.pnl, market.true_margin(0.99), parameters) for market in markets)
    assert stats.binomtest(sound, 300, 0.05, alternative="greater").pvalue > 0.001
    assert sum(fails(market.pnl, market.historical_margin(0.99), parameters) for market in markets[:100]) >= 88


@pytest.mark.parametrize("horizon", [1, 10])
def test_floors_buffers_and_idle_days_are_not_failed(horizon):
    failures = Counter()
    for index in range(100):
        books = sound_books(GARCH.path(2500, horizon, np.random.default_rng([98, index])), 0.99)
        failures.update(name for name, book in books.items() if fails(*book, Parameters(horizon=horizon)))
    assert max(failures.values(), default=0) <= stats.binom.isf(0.001, 100, 0.05)


def test_an_uneven_margin_that_is_never_short_gets_a_remark():
    verdicts = []
    for index in range(20):
        market = Market.simulate(2500, [97, index])
        floored = market.true_margin(0.99) * np.maximum(1, 1 / market.volatility)
        result = backtest(market.pnl, floored, simulations=199)
        verdicts += [result.verdict] if result.tests["clustering"].reject else []
    assert len(verdicts) > 5
    assert all(bool(verdict.remarks) == (verdict.outcome != "fail") for verdict in verdicts)
    assert sum(verdict.outcome == "fail" for verdict in verdicts) <= 3


@pytest.mark.parametrize("column", ["super_margin", "es"])
def test_a_buffer_on_the_margin_alone_is_not_too_severe(column):
    markets = [Market.simulate(2500, [96, index]) for index in range(60)]
    far = {"super_margin": lambda market: market.true_margin(0.998), "es": lambda market: market.true_shortfall(0.99)}
    assert sum(fails(m.pnl, 1.2 * m.true_margin(0.99), Parameters(), **{column: far[column](m)}) for m in markets) <= 3


def test_a_missed_target_is_not_said_to_hold():
    result = backtest(*with_hits(500, range(20, 500, 55)), simulations=99)
    assert (result.exceedances, result.verdict.outcome, result.met_target) == (9, "pass", False)
    assert result.verdict.summary.endswith("Coverage was 98.2%, short of 99%, but chance can explain that.")
    assert backtest(*with_hits(500, range(50, 500, 100)), simulations=99).met_target


def test_a_rejection_says_when_it_is_for_too_few():
    few, many = (backtest(*with_hits(1000, range(200, 1000, step)), simulations=199) for step in (500, 30))
    assert (few.tests["kupiec"].reject, few.tests["kupiec"].details["too_few"]) == (True, True)
    assert "reject: too few exceedances" in str(few)
    assert many.tests["kupiec"].reject
    assert not any("too_few" in test.details for test in many.tests.values())


def test_the_benchmarks_short_cut_gives_the_same_verdict():
    data = frame()
    case = Case(data.pnl.to_numpy(), data.margin.to_numpy(), Parameters(simulations=199))
    assert verdict_of(case) == backtest(data.pnl, data.margin, simulations=199).verdict


def test_a_loss_equal_to_the_margin_is_covered():
    assert backtest([-2, -2.01, 2.5], 2, simulations=99).exceedances == 1


def test_coverage_interval_detection_and_factor():
    data = frame(1000)
    result = backtest(data.pnl, data.margin, simulations=99)
    interval = stats.binomtest(1000 - result.exceedances, 1000).proportion_ci()
    assert (result.coverage.lower, result.coverage.upper) == pytest.approx(interval)
    critical = result.detection.critical_count
    assert stats.binom.sf(critical - 1, 1000, 0.01) <= 0.025 < stats.binom.sf(critical - 2, 1000, 0.01)
    assert stats.binom.sf(critical - 1, 1000, result.detection.detectable_rate) == pytest.approx(0.8)
    assert (data.pnl < -result.margin_factor * data.margin).sum() == 10
    assert (data.pnl < -result.margin_factor * 0.999999 * data.margin).sum() == 11


def test_disclosure_covers_the_last_twelve_months_and_procyclicality_the_whole():
    data = frame(700).set_index(pd.bdate_range(end="2024-02-29", periods=700))
    result = backtest(data.pnl, data.margin, simulations=99)
    year = data["2023-03-01":]
    uncovered = -(year.pnl + year.margin)[year.pnl < -year.margin]
    figures = (True, len(year), len(uncovered), 1 - len(uncovered) / len(year), uncovered.max(), uncovered.mean())
    assert tuple(asdict(result.disclosure).values()) == pytest.approx(figures)
    rises = [data.margin.pct_change(rows).max() for rows in (1, 5, 30)]
    cycle = [data.margin.mean(), data.margin.max() / data.margin.min(), *rises]
    assert list(asdict(result.procyclicality).values()) == pytest.approx(cycle)


@pytest.mark.parametrize("unit", [1e-6, 1e9])
def test_nothing_depends_on_the_currency_unit(unit):
    data = frame(400)
    columns = {"pnl": data.pnl, "margin": data.margin, "es": 1.2 * data.margin, "super_margin": 1.3 * data.margin}
    options = {"simulations": 199, "dq_regressors": ["margin", "pnl", "squared_pnl"]}
    plain = backtest(**columns, **options)
    scaled = backtest(**{name: unit * values for name, values in columns.items()}, **options)
    for key, test in plain.tests.items():
        assert (scaled.tests[key].statistic, scaled.tests[key].p_value) == pytest.approx((test.statistic, test.p_value))


def test_the_seed_alone_fixes_the_draws():
    first, other, again = (backtest(*with_hits(500, [3, 90, 95, 400]), simulations=199, seed=s) for s in (1, 2, 1))
    assert first == again != other


@given(
    st.lists(st.tuples(st.sampled_from([-9, -1, 0, 2]), st.sampled_from([0, 1, 1, 3])), min_size=1, max_size=40),
    st.sampled_from([0.5, 0.9, 0.999]),
    st.sampled_from([1, 1, 3]),
)
def test_every_test_has_finite_figures_or_a_reason(days, confidence, horizon):
    pnl, margin = np.array(days, dtype=float).T
    extras = {"super_margin": 2 * margin, "super_confidence": 0.9999, "es": margin + 1, "pit": stats.norm.cdf(pnl)}
    result = backtest(pnl, margin, confidence, horizon, 99, **extras)
    json.dumps(asdict(result), allow_nan=False)
    for test in result.tests.values():
        assert (test.statistic, test.p_value) == (None, None) if test.reason else 0 < test.p_value <= 1


@pytest.mark.parametrize(
    ("argument", "changes"),
    [
        ("pnl", {"pnl": [1, np.nan, 2]}),
        ("pnl", {"pnl": []}),
        ("pnl", {"pnl": ["a", "b", "c"]}),
        ("pnl", {"pnl": pd.Series([1, 2, 3], pd.date_range("2024", periods=3)[::-1])}),
        ("margin", {"margin": [1, 2]}),
        ("margin", {"margin": [-1, -2, -3]}),
        ("margin", {"pnl": pd.Series([1, 2, 3]), "margin": pd.Series([1, 2, 3], [1, 2, 3])}),
        ("confidence", {"confidence": 0.01}),
        ("super_confidence", {"super_margin": 3, "super_confidence": 0.95}),
        ("simulations", {"simulations": 99, "significance": 0.01}),
        ("pit", {"pit": [0.1, 0.2, 1.5]}),
    ],
)
def test_bad_input_names_its_argument(argument, changes):
    with pytest.raises(InputError) as raised:
        backtest(**{"pnl": [1, 2, 3], "margin": 2} | changes)
    assert raised.value.argument == argument
