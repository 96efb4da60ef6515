from functools import partial

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

import marginproof
from benchmarks.scenarios.initial_margin import forecast
from marginproof import InputError
from tests.support import assert_seldom_fails

im_forecast = partial(marginproof.im_forecast, simulations=399)
SPREAD = 0.015 * np.sqrt(10)


def outcomes(days=750, seed=0):
    """Ten-day growth of a margin whose median forecast is 1."""
    return np.exp(0.015 * np.convolve(np.random.default_rng(seed).standard_normal(days + 9), np.ones(10), "valid"))


def true_paths(days=750, spread=SPREAD):
    return np.exp(spread * np.random.default_rng(9).standard_normal((days, 99)))


def test_errors_by_horizon_by_hand():
    result = im_forecast([110, 80, 100, 200], [100, 100, 50, 400], [5, 5, 20, 20], days=[0, 1, 0, 1])
    near, far = result.horizons
    assert (near.signed, near.absolute, near.extreme, near.lowest) == pytest.approx((-0.05, 0.15, 0.2, -0.2))
    assert (near.signed_zone, near.absolute_zone, near.zone) == ("green", "yellow", "green")
    assert (far.signed, far.absolute, far.share_beyond_red, far.zone) == (0.25, 0.75, 1.0, "red")
    assert (result.verdict.outcome, result.verdict.zone) == ("inconclusive", "red")
    assert "Horizon 20: error +25.0% signed" in str(result)


@pytest.mark.parametrize(
    ("factor", "outcome", "zone"),
    [(1, "pass", "green"), (0.8, "inconclusive", "yellow"), (0.6, "fail", "red"), (1.4, "fail", "red")],
)
def test_point_forecasts_are_judged_on_their_bias(factor, outcome, zone):
    verdict = im_forecast(np.full(750, factor), outcomes(), 10).verdict
    assert (verdict.outcome, verdict.zone) == (outcome, zone)


def test_large_errors_that_cancel_do_not_pass():
    result = im_forecast(np.tile([0.5, 1.5], 100), np.ones(200), 1)
    assert result.horizons[0].signed == 0
    assert [finding.code for finding in result.verdict.findings] == ["inaccurate"]


def test_without_overlap_the_interval_is_students_and_the_count_binomial():
    realised = outcomes(400)[::10]
    (one,) = marginproof.im_forecast(np.full(40, 1.05), realised, 10, days=10 * np.arange(40)).assessments
    student = stats.ttest_1samp(1.05 / realised - 1, 0).confidence_interval()
    assert one.signed_interval == pytest.approx(student, abs=5e-4)
    for side, count in (("posted", np.sum(realised > 1.05)), ("received", np.sum(realised < 1.05))):
        assert one.exceptions[side].count == count
        test = one.tests[f"{side}_exceptions"]
        assert (test.method, test.p_value) == (
            "exact",
            pytest.approx(stats.binomtest(count, 40, 0.05, "greater").pvalue),
        )


def test_overlap_allows_more_exceptions_than_the_binomial():
    (one,) = im_forecast(np.ones(750), outcomes(), 10, side="posted", confidence=0.95).assessments
    assert one.exceptions["posted"].allowed > stats.binom.ppf(0.95, 750, 0.05) + 8
    assert one.independent == 75


@settings(max_examples=15)
@given(st.sampled_from(["posted", "received"]), st.integers(0, 100), st.floats(0.8, 1.2))
def test_the_haircut_passes_and_a_smaller_one_does_not(side, seed, factor):
    def judged(haircut):
        return im_forecast(np.full(300, factor * (1 - haircut)), outcomes(300, seed), 10, side=side, confidence=0.95)

    counts, sign = judged(0).assessments[0].exceptions[side], 1 if side == "received" else -1
    assert 0 <= sign * counts.haircut_to_pass <= sign * counts.haircut_to_target
    assert judged(counts.haircut_to_pass).verdict.outcome != "fail"
    assert judged(counts.haircut_to_target).assessments[0].exceptions[side].count <= 15
    if counts.haircut_to_pass:
        assert judged(counts.haircut_to_pass - sign * 2e-4).verdict.outcome == "fail"


def test_no_haircut_mends_forecasts_of_zero():
    counts = im_forecast(np.zeros(50), np.ones(50), 1, side="posted").assessments[0].exceptions["posted"]
    assert counts.haircut_to_pass is None
    assert counts.reason


@pytest.mark.parametrize(
    ("factor", "side", "outcome"),
    [
        (1, "posted", "pass"),
        (1.1, "posted", "conservative"),
        (1.1, "received", "fail"),
        (0.9, "received", "conservative"),
        (0.9, "posted", "fail"),
        (1.1, None, "fail"),
    ],
)
def test_forecasts_by_path_are_not_failed_for_prudence(factor, side, outcome):
    result = im_forecast(factor * true_paths(), outcomes(), 10, side=side)
    assert result.verdict.outcome == outcome
    assert result.assessments[0].tests["anderson_darling"].reject == (factor != 1)


def test_paths_that_are_too_narrow_fail_on_their_exceptions():
    verdict = im_forecast(true_paths(spread=SPREAD / 2), outcomes(), 10, side="posted").verdict
    assert "too_many" in [finding.code for finding in verdict.findings]


def test_pits_are_ranks_and_their_tests_match_scipy_without_overlap():
    paths, realised = true_paths(100), outcomes(1000)[::10]
    result = marginproof.im_forecast(paths, realised, 1)
    assert np.array_equal(np.floor(100 * result.each["pit"]), (paths < realised[:, None]).sum(axis=1))
    assert np.array_equal(result.each["posted_limit"], np.sort(paths)[:, 94])
    assert np.array_equal(result.each["received_limit"], np.sort(paths)[:, 4])
    peer, test = stats.cramervonmises(result.each["pit"], "uniform"), result.assessments[0].tests["cramer_von_mises"]
    assert (test.statistic, test.p_value) == (pytest.approx(peer.statistic), pytest.approx(peer.pvalue, abs=0.02))


def test_the_horizons_of_one_origin_are_tested_together():
    result = im_forecast(np.full(20, 2.0), np.linspace(1, 1.1, 20), np.arange(1, 21), days=np.zeros(20))
    assert [(one.horizon, one.forecasts, one.independent) for one in result.assessments] == [(None, 20, 1)]
    assert (len(result.horizons), result.verdict.outcome) == (20, "fail")


@pytest.mark.parametrize("persistence", [0.0, 0.98])
@pytest.mark.parametrize("basis", ["exceptions", "paths"])
def test_true_forecasts_seldom_fail_though_their_errors_persist(basis, persistence):
    assert_seldom_fails(partial(forecast, basis=basis, persistence=persistence), 100)
    assert forecast(0, basis, persistence=persistence, factor=0.8).verdict.outcome == "fail"


@pytest.mark.parametrize("claim", [{}, {"side": "posted", "confidence": 0.95}])
def test_a_present_breakdown_fails_and_is_dated(claim):
    dates, amounts = np.busday_offset("2021-01-04", np.arange(750)), np.full(750, 1.1 if claim else 1.0)
    amounts[-60:] *= 0.1
    result = im_forecast(amounts, outcomes(), 10, dates=dates, **claim)
    assert (result.verdict.outcome, result.verdict.zone) == ("fail", "red")
    assert f"Since {dates[-60]}, 60 forecasts have been about {89 if claim else 90}% too low" in result.verdict.summary


def test_a_fault_that_has_passed_is_no_breakdown():
    amounts = np.ones(750)
    amounts[400:430] = 0.1
    assert im_forecast(amounts, outcomes(), 10).assessments[0].breakdown is None


def test_a_bad_latest_year_is_not_hidden_by_earlier_good_ones():
    amounts = np.where(np.arange(2500) < 2248, 1.1, 1.03)
    result = im_forecast(amounts, outcomes(2500), 10, side="posted", confidence=0.95)
    (one,) = result.assessments
    assert not one.tests["posted_exceptions"].reject
    assert [finding.code for finding in result.verdict.findings] == ["too_many_lately"]
    assert one.latest_year.since == "day 2248"


def test_the_speed_of_reversion_is_recovered_from_the_forecasts_history():
    start = np.random.default_rng(0).uniform(0.8, 2.0, (3, 100))
    horizons, days = np.broadcast_arrays([[21], [63], [252]], np.arange(100))
    realised = 1.3 + (start - 1.3) * np.exp(-2.5 * horizons / 252)
    given = {"days": days.ravel(), "scaling": start.ravel(), "side": "posted"}
    terms = im_forecast(start.ravel(), realised.ravel(), horizons.ravel(), **given).term_structure
    assert (terms.long_run, terms.speed) == pytest.approx((1.3, 2.5), rel=0.02)
    assert [one.speed for one in terms.horizons] == pytest.approx([2.5] * 3, rel=0.05)
    assert terms.calibrated_error < 0.01 < terms.error
    assert terms.horizons[2].haircuts["posted"] < terms.horizons[0].haircuts["posted"] < 0


@pytest.mark.parametrize(
    ("arguments", "culprit"),
    [
        ({"realised": [1, 0, 1]}, "realised"),
        ({"forecast": [1, -1, 1]}, "forecast"),
        ({"forecast": [[1, 2], [1], [3]]}, "forecast"),
        ({"forecast": np.ones((3, 5))}, "forecast"),
        ({"forecast": np.ones((3, 50)), "confidence": 0.99}, "forecast"),
        ({"horizon": 0}, "horizon"),
        ({"horizon": [1, 2, 3]}, "days"),
        ({"days": [0, 0, 1]}, "days"),
        ({"confidence": 0.95}, "side"),
    ],
)
def test_bad_arguments_are_named(arguments, culprit):
    with pytest.raises(InputError) as raised:
        im_forecast(**{"forecast": [1, 2, 3], "realised": [1, 2, 3], "horizon": 1} | arguments)
    assert raised.value.argument == culprit
