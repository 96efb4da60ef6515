import numpy as np
import pytest
from statsmodels.regression.quantile_regression import QuantReg

import marginproof
from benchmarks.dim_accuracy import CELLS, errors
from benchmarks.option_books import OptionCube
from marginproof.analyses.dim.delta_gamma import Shape
from marginproof.analyses.dim.pinball import pinball_loss, quantile_regression


@pytest.mark.parametrize(("book", "with_spots", "limit"), CELLS)
def test_the_default_is_near_the_exact_margin_on_options_and_passes(book, with_spots, limit):
    cube = OptionCube.simulate(book, 10_000, 11)
    result = marginproof.dim(cube.values, cube.days, regressors=cube.spots if with_spots else None, simulations=199)
    assert max(errors(cube, {"default": result}, 60)["default"]) <= limit
    assert (result.verdict.outcome, result.selection.estimator) == ("pass", "quantile")
    assert "quantile regression. On held-out paths" in result.verdict.remarks[0]
    assert np.mean(result.margin("posted") == 0) < 0.001


def test_the_sources_estimator_fails_on_a_call_and_advises_one_that_passes():
    cube = OptionCube.simulate("Long call", 10_000, 0)
    verdict = marginproof.dim(cube.values, cube.days, estimator="least-squares").verdict
    assert (verdict.outcome, verdict.summary[-23:]) == ("fail", "try estimator=quantile.")
    assert marginproof.dim(cube.values, cube.days, estimator="quantile").verdict.outcome == "pass"


def test_normal_changes_keep_the_sources_estimator():
    values = np.random.default_rng(0).standard_normal((26, 2000)).cumsum(axis=0)
    selection = marginproof.dim(values - values[0], 10 * np.arange(26)).selection
    assert selection.estimator == "least-squares"
    assert selection.held_out_loss["quantile"] > 1


@pytest.mark.parametrize("level", [0.9, 0.99])
def test_quantile_regression_reaches_the_loss_of_statsmodels(level):
    random = np.random.default_rng(0)
    x = random.normal(size=5000)
    basis, outcomes = np.array([x**0, x, x**2]), x + (1 + 0.3 * x**2) * random.standard_t(5, 5000)
    fits = quantile_regression(basis, outcomes, level), QuantReg(outcomes, basis.T).fit(level).params
    ours, theirs = (pinball_loss(outcomes - fit @ basis, level).sum() for fit in fits)
    assert ours == pytest.approx(theirs, rel=0.002)


@pytest.mark.parametrize(("delta", "gamma"), [(1, 0), (1, 0.2), (0.3, -1), (0, 1)])
def test_three_moments_give_the_quantiles_of_a_quadratic(delta, gamma):
    shocks = np.random.default_rng(0).normal(size=1_000_000)
    spread = np.sqrt(delta**2 + 2 * gamma**2)
    shape = Shape(np.array([gamma]), np.array([spread]), np.array([(6 * delta**2 * gamma + 8 * gamma**3) / spread**3]))
    low, high = np.quantile(delta * shocks + gamma * shocks**2, [0.01, 0.99])
    assert shape.reach(0.99)[:, 0] == pytest.approx([gamma - low, high - gamma], rel=0.01)


@pytest.mark.parametrize("with_spots", [False, True])
def test_paths_that_are_knocked_out_or_matured_leave_the_others_covered(with_spots):
    cube = OptionCube.simulate("Long call", 5000, 0)
    values = cube.values * (np.minimum.accumulate(cube.spots[0]) > 85)
    values[-3:] = values[-4]
    result = marginproof.dim(values, cube.days, regressors=cube.spots if with_spots else None, estimator="quantile")
    assert result.verdict.outcome == "pass"
    assert not result.margin("posted")[-1].any()
    margins = result.margin("received")[20]
    assert margins[values[20] == 0].mean() < 0.1 * margins[values[20] > 0].mean()


@pytest.mark.parametrize("paths", [1000, 10_000])
@pytest.mark.parametrize("with_spots", [False, True])
def test_no_margin_runs_away_as_an_option_expires(paths, with_spots):
    cube = OptionCube.simulate("Long call", paths, 1, dates=51)
    result = marginproof.dim(cube.values, cube.days, regressors=cube.spots if with_spots else None, simulations=199)
    for side, true in cube.true_margins(49, 500).items():
        margins = result.margin(side)[49, :500]
        assert margins.max() < 3 * true.max()
        assert paths < 10_000 or margins.mean() == pytest.approx(true.mean(), rel=0.3)
    assert result.verdict.outcome == "pass"
