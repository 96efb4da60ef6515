from functools import partial

import numpy as np
import pytest
from scipy import stats

from benchmarks.scenarios.initial_margin import many_origins, one_origin
from marginproof import InputError, im_comparison
from tests.support import assert_seldom_fails


def arguments(forecast=2.0, realised=2.0, shape=(12, 40, 99)):
    pnl = np.random.default_rng(0).standard_normal((*shape[:2], shape[2] + 1))
    margins = {"forecast": np.full(shape, forecast), "realised": np.full(shape[:2], realised)}
    return margins | {"pnl": pnl[..., 1:], "realised_pnl": pnl[..., 0]}


@pytest.mark.parametrize(("side", "sign"), [("received", 1), ("posted", -1)])
def test_the_counts_are_equations_4_and_5(side, sign):
    given = arguments()
    result = im_comparison(**given, side=side)
    assert result.realised_covered.tolist() == [sum(sign * pnl < 2 for pnl in row) for row in given["realised_pnl"]]
    assert result.simulated_covered[7].tolist() == [sum(sign * pnl < 2 for pnl in row) for row in given["pnl"][..., 7]]
    peer = stats.ks_2samp(result.simulated_covered[7], result.realised_covered, method="asymp")
    assert result.path_distances[7] == pytest.approx(peer.statistic)
    assert str(result).startswith("PASS")


def test_each_test_is_exact_when_every_world_takes_its_turn_as_the_real_one():
    given = arguments(shape=(6, 15, 39))
    worlds = np.concatenate([given["realised_pnl"][..., None], given["pnl"]], axis=2)
    results = [
        im_comparison(**given | {"realised_pnl": worlds[..., at], "pnl": np.delete(worlds, at, axis=2)})
        for at in range(40)
    ]
    for key in results[0].tests:
        p_values = np.array([result.tests[key].p_value for result in results])
        assert all(np.mean(p_values <= level) == pytest.approx(level) for level in p_values)


@pytest.mark.parametrize("days", [None, 10 * np.arange(40)])
@pytest.mark.parametrize(("forecast", "realised", "code"), [(2.3, 1.5, "covers_more"), (1.2, 2.3, "covers_less")])
def test_a_difference_either_way_fails(forecast, realised, code, days):
    verdict = im_comparison(**arguments(forecast, realised), days=days, simulations=499).verdict
    assert (verdict.outcome, verdict.findings[0].code) == ("fail", code)


def test_the_right_total_in_the_wrong_portfolios_fails():
    given = arguments()
    given["realised_pnl"] = np.zeros((12, 40))
    given["forecast"] = np.full((12, 40, 99), 1.6)
    given["realised_pnl"][0, :26] = 3
    assert [finding.code for finding in im_comparison(**given).verdict.findings] == ["distribution"]


def test_the_path_on_which_the_model_collapses_is_named_first():
    given = arguments()
    given["forecast"][..., 42] = 0.5
    assert im_comparison(**given).worst_paths[0] == 42


def test_origins_that_do_not_overlap_give_the_binomial_distribution():
    given = arguments(1.5, 1.5, shape=(1, 100, 999))
    result = im_comparison(**given, days=10 * np.arange(100))
    expected = stats.binom.sf(result.realised_breaches - 1, 100, stats.norm.sf(1.5))
    assert result.tests["covers_more"].p_value == pytest.approx(expected, abs=0.03)
    assert result.tests["distribution"].reason


def test_overlapping_origins_with_fat_tails_are_seldom_rejected():
    assert_seldom_fails(partial(many_origins, correlation=0.8, fat=True), 60)


@pytest.mark.parametrize("correlation", [0.0, 0.8])
def test_a_worse_forecast_never_gets_a_better_outcome_on_average(correlation):
    def outcomes(factor):
        return [one_origin(index, correlation=correlation, factor=factor).verdict.outcome for index in range(40)]

    true = outcomes(1.0)
    for wrong in map(outcomes, (0.7, 1.3)):
        assert wrong.count("pass") == 0
        assert wrong.count("fail") > true.count("fail") + 5
    assert correlation or true.count("pass") > 20


def test_a_wrong_forecast_does_not_pass_on_too_few_paths_to_fail():
    assert im_comparison(**arguments(2.0, 1.0, shape=(12, 40, 25))).verdict.outcome == "inconclusive"


def test_unobserved_cells_count_in_no_world():
    observed = np.arange(40) < np.arange(20, 32)[:, None]
    result = im_comparison(**arguments(0.0, 0.0) | {"realised_pnl": np.ones((12, 40))}, observed=observed)
    assert result.observations == result.realised_breaches == observed.sum()


@pytest.mark.parametrize(
    ("changes", "culprit"),
    [
        (arguments(shape=(2, 3, 5)), "forecast"),
        ({"pnl": np.ones((2, 2, 2))}, "pnl"),
        ({"realised": -np.ones((12, 40))}, "realised"),
        ({"days": np.zeros(40)}, "days"),
        ({"observed": np.zeros((12, 40))}, "observed"),
    ],
)
def test_bad_arguments_are_named(changes, culprit):
    with pytest.raises(InputError) as raised:
        im_comparison(**arguments() | changes)
    assert raised.value.argument == culprit
