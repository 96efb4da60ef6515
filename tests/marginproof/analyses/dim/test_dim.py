from functools import partial

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats
from statsmodels.nonparametric.kernel_regression import KernelReg

import marginproof
from app.kinds.simulated import wandering
from benchmarks.option_books import OptionCube
from marginproof import InputError, MarginScaling
from marginproof.analyses.dim.coverage import CoverageTally

dim = partial(marginproof.dim, simulations=199)
Z = stats.norm.ppf(0.99)
DAYS = 10 * np.arange(6)


def brownian(paths=1000, dates=6, seed=0):
    steps = np.random.default_rng(seed).standard_normal((dates, paths))
    steps[0] = 0
    return steps.cumsum(axis=0)


SHARE = 100 * np.exp(0.15 * brownian())


def test_least_squares_matches_polyfit_and_counts_what_it_floors():
    cube = OptionCube.simulate("Long call", 300, 1, dates=6, step=60)
    result = dim(cube.values, cube.days, margin_period=60)
    variance = np.polynomial.Polynomial.fit(cube.values[4], np.diff(cube.values, axis=0)[4] ** 2, 2)(cube.values[4])
    assert result.margin("posted")[4] == pytest.approx(Z * np.sqrt(np.maximum(variance, 0)))
    assert result.floored_share[4] == pytest.approx(np.mean(variance < 0))
    assert result.floored_share[4] > 0
    assert result.posted.fan[0.95] == pytest.approx(np.quantile(result.margin("posted"), 0.95, axis=1))


@pytest.mark.filterwarnings("ignore::FutureWarning")
def test_nadaraya_watson_matches_statsmodels():
    result = dim(SHARE, DAYS, estimator="nadaraya-watson", bandwidth=0.3)
    squares = (SHARE[4] - SHARE[3]) ** 2
    peer = KernelReg(squares, SHARE[3], "c", reg_type="lc", bw=[0.3 * SHARE[3].std()]).fit(SHARE[3, :50])[0]
    assert result.margin("posted")[3, :50] == pytest.approx(Z * np.sqrt(peer), rel=2e-3)


def test_a_further_regressor_finds_risk_that_the_value_hides():
    risk = np.tile(np.random.default_rng(1).uniform(0.5, 2, 20_000), (6, 1))
    values = risk * brownian(20_000)
    plain, informed = (dim(values, DAYS, regressors=extra).margin("posted")[1] for extra in (None, [risk, risk]))
    assert np.mean(np.abs(informed / (Z * risk[1]) - 1)) < 0.05 < np.mean(np.abs(plain / (Z * risk[1]) - 1))


@pytest.mark.parametrize("drift", [0, 40])
def test_the_simple_margin_is_each_tail_quantile_and_the_flat_one_stays(drift):
    values = SHARE + drift * np.arange(6)[:, None]
    result = dim(values, DAYS, model="simple")
    fall, rise = np.quantile(np.diff(values, axis=0), [0.01, 0.99], axis=1)
    assert result.posted.mean["simple"] == pytest.approx(np.maximum(-fall, 0))
    assert result.received.mean["simple"] == pytest.approx(rise)
    assert np.all(result.margin("posted", "flat") == result.posted.mean["regression"][0])


@settings(max_examples=20)
@given(
    st.floats(1e-3, 1e12), st.floats(0.1, 5), st.floats(-0.9, 0.9), st.sampled_from(["regression", "simple", "flat"])
)
def test_todays_margin_is_the_given_one_exactly(today, long_run, haircut, model):
    scaling = MarginScaling(today=today, long_run=long_run, haircut=haircut)
    result = dim(SHARE[:, :100], DAYS, model=model, received=scaling)
    assert np.all(result.margin("received")[0] == today)
    assert result.received.mean[model][0] == result.received.fan[0.05][0] == today


def test_the_term_structure_follows_the_papers_formula():
    scaling = MarginScaling(today=50, long_run=1.1, speed=3, haircut=-0.25)
    bare, result = dim(SHARE, 2 * DAYS, margin_period=20), dim(SHARE, 2 * DAYS, mpor=20, posted=scaling)
    unscaled = bare.margin("posted")
    start = np.sqrt(20 / 10) * 50 / unscaled[0, 0]
    alpha = 1.25 * np.sqrt(10 / 20) * (1.1 + (start - 1.1) * np.exp(-3 * 2 * DAYS[1:-1] / 252))
    assert result.margin("posted")[1:] == pytest.approx(alpha[:, None] * unscaled[1:])


def test_any_grid_gives_the_ten_day_margin_of_brownian_motion():
    days = np.array([0, 1, 2, 5, 10, 12, 30, 90, 91])
    values = brownian(20_000, 92)[days]
    result = dim(values, days)
    assert result.period_days.tolist() == [10, 11, 10, 7, 2, 18, 60, 1]
    assert result.posted.mean["regression"] == pytest.approx(Z * np.sqrt(10), rel=0.02)
    assert result.verdict.outcome == "pass"


def test_asset_classes_do_not_net_but_their_exposure_does():
    alone, hedged = (dim(one, DAYS, estimator="quantile") for one in (SHARE, {"long": SHARE, "short": -SHARE}))
    assert hedged.margin("received") == pytest.approx(alone.margin("received") + alone.margin("posted"))
    assert not hedged.exposure.without_margin.any()


def test_exposure_matches_the_normal_formula_at_each_haircut():
    result = dim(brownian(200_000, 3), DAYS[:3], received=MarginScaling(haircut=0.5), exposure_haircuts=[0, 0.5, 1])
    cover = Z * np.array([1, 0.5, 0])
    exact = stats.norm.pdf(cover) - cover * stats.norm.sf(cover)
    assert result.exposure.by_haircut[:, 1] == pytest.approx(exact, rel=0.08)
    assert result.exposure.with_margin[1] == result.exposure.by_haircut[1, 1]
    assert result.exposure.without_margin[1] == pytest.approx(result.exposure.by_haircut[2, 1])


@pytest.mark.parametrize(
    "options",
    [
        {"estimator": "least-squares"},
        {"estimator": "nadaraya-watson"},
        {"estimator": "quantile"},
        {"model": "simple"},
        {"regressors": [brownian(seed=3)]},
        {"regressors": [np.log(SHARE)], "estimator": "quantile"},
    ],
)
def test_the_forecast_at_a_paths_own_values_is_that_paths_margin(options):
    result = dim(SHARE, DAYS, posted=MarginScaling(today=9, haircut=-0.1), **options)
    extras = [options["regressors"][0][:5, 7]] if "regressors" in options else None
    assert result.forecast("posted", DAYS[:5], SHARE[:5, 7], extras) == pytest.approx(result.margin("posted")[:, 7])


def test_no_result_depends_on_the_unit_or_level_of_the_values():
    assert dim(1e9 * (SHARE + 1e5), DAYS).margin("posted") == pytest.approx(1e9 * dim(SHARE, DAYS).margin("posted"))


def test_a_margin_that_ignores_the_path_fails_where_the_risk_is_high():
    values = np.exp(0.05 * brownian(4000, 26))
    simple = dim(values, 10 * np.arange(26), model="simple")
    assert simple.posted.exceedance_rates["all"] == pytest.approx(0.01, abs=3e-4)
    assert (simple.verdict.outcome, simple.tests["posted_coverage"].details["worst_band"]) == ("fail", "high")
    assert str(dim(values, 10 * np.arange(26))).startswith("PASS")


def test_the_coverage_test_holds_its_size_on_the_edge_of_its_null():
    rejected = 0
    for seed in range(150):
        values, tally = brownian(500, 30, seed), CoverageTally(500, 0.01, 0.1)
        for date in range(25):
            cells = 6 * (np.arange(500) // 5) + np.digitize(values[date], np.array([-0.5, 0.5]) * np.sqrt(date))
            tally.add(cells, values[date + 5] - values[date], {"posted": np.array([Z * np.sqrt(5) / 1.1])})
        rejected += tally.test("posted", 0.05, 199, seed).reject
    assert rejected <= stats.binom.ppf(0.99, 150, 0.05)


def test_a_model_that_cannot_be_scaled_does_not_stop_the_chosen_one():
    rising = dim(SHARE + 100 * np.arange(6)[:, None], DAYS, posted=MarginScaling(today=5))
    assert list(rising.posted.mean) == ["regression", "flat"]
    assert rising.posted.reason


def test_a_cube_that_never_moves_has_no_margin_and_no_test():
    result = dim(np.ones((6, 500)), DAYS)
    assert (result.verdict.outcome, result.margin("posted").any()) == ("inconclusive", False)


@pytest.mark.parametrize(
    ("changes", "culprit"),
    [
        ({"values": SHARE[:, :10]}, "values"),
        ({"values": [[1, 2], [3]]}, "values"),
        ({"values": {"a": SHARE, "b": SHARE[:, :50]}}, "values"),
        ({"values": np.ones((6, 50)), "posted": MarginScaling(today=5)}, "values"),
        ({"days": DAYS + 1}, "days"),
        ({"regressors": SHARE}, "regressors"),
        ({"regressors": [SHARE], "estimator": "nadaraya-watson"}, "estimator"),
        ({"cash_flows": SHARE[1:]}, "cash_flows"),
        ({"exposure_haircuts": [2]}, "exposure_haircuts"),
    ],
)
def test_bad_arguments_are_named(changes, culprit):
    with pytest.raises(InputError) as raised:
        dim(**{"values": SHARE, "days": DAYS} | changes)
    assert raised.value.argument == culprit


def test_a_margin_scaled_to_a_tenth_fails_and_the_scaling_is_blamed():
    tenth = MarginScaling(today=Z / 10)
    result = dim(brownian(), DAYS, posted=tenth, received=tenth)
    assert [finding.code for finding in result.verdict.findings] == ["posted_too_low", "received_too_low"]
    assert f"the scaling takes it down to {result.posted.alpha[0]:.2g} times" in result.verdict.summary
    assert result.posted.delivered_rates["all"] == pytest.approx(stats.norm.sf(Z / 10), abs=0.02)
    assert result.posted.exceedance_rates["all"] == pytest.approx(0.01, abs=0.003)


@pytest.mark.parametrize(
    ("scaling", "outcome"),
    [
        ({"today": Z}, "pass"),
        ({"today": 2 * Z}, "conservative"),
        ({"long_run": {80: 1, 200: 0.6}, "speed": 99}, "fail"),
    ],
)
def test_the_verdict_follows_the_scaling(scaling, outcome):
    sides = dict.fromkeys(("posted", "received"), MarginScaling(**scaling))
    assert dim(brownian(2000, 21), 10 * np.arange(21), **sides).verdict.outcome == outcome


def test_only_a_haircut_on_received_margin_is_deliberate():
    cut = MarginScaling(haircut=0.5)
    verdict = dim(brownian(), DAYS, received=cut).verdict
    assert (verdict.outcome, verdict.summary[:18]) == ("pass", "Before the haircut")
    # Today has no haircut, and the four later dates cover Φ(Z / 2).
    covered = float(verdict.summary.split("deliberate haircut of 50%, the received margin covers ")[1][:4])
    assert covered == pytest.approx((99 + 400 * stats.norm.cdf(Z / 2)) / 5, abs=1.5)
    assert dim(brownian(), DAYS, posted=cut).verdict.outcome == "fail"


def test_term_structures_are_joined_by_straight_lines():
    scaling = MarginScaling(long_run=2, speed={10: 0, 30: 10}, haircut={10: 0.1, 30: 0.3})
    speed, kept = np.array([0, 0, 5, 10, 10]), np.array([1, 0.9, 0.8, 0.7, 0.7])
    assert dim(SHARE, DAYS, received=scaling).received.alpha == pytest.approx(
        kept * (2 - np.exp(-speed * DAYS[:5] / 252))
    )
    with pytest.raises(InputError, match="haircut"):
        MarginScaling(haircut={10: 1.5})


@pytest.mark.parametrize("speed", [2, 12])
def test_the_speed_is_calibrated_from_a_history_that_reverts(speed):
    history = 1.3 + wandering(30_000, 0.1, np.exp(-speed / 252), np.random.default_rng(0))
    scaling = MarginScaling(today=5).calibrated(history[::5], 5 * np.arange(6000))
    assert (scaling.today, scaling.long_run) == (5, pytest.approx(1.3, abs=0.04))
    assert scaling.speed == pytest.approx(speed, rel=0.3)
    with pytest.raises(InputError, match="too short"):
        scaling.calibrated(history[:100])


def test_a_payment_is_no_risk_once_it_is_stated_and_a_leap_until_then():
    flows = np.zeros_like(SHARE)
    flows[3] = 2 * SHARE[3]
    paying = SHARE - flows.cumsum(axis=0)
    plain, stated = dim(SHARE, DAYS), dim(paying, DAYS, cash_flows=flows)
    assert stated.zero_order == pytest.approx(plain.zero_order)
    assert not stated.leaps.any()
    unstated = dim(paying, DAYS)
    assert unstated.leaps.tolist() == [False, False, True, False, False]
    assert (unstated.peak("posted"), unstated.posted.mean["regression"].argmax()) == (4, 2)
    assert "leaps in the period after day 20" in str(unstated)


def test_a_risk_that_rises_and_stays_is_no_leap():
    steps = np.diff(brownian(dates=7), axis=0) * np.array([0, 1, 1, 9, 9, 9])[:, None]
    assert not dim(steps.cumsum(axis=0), DAYS).leaps.any()
