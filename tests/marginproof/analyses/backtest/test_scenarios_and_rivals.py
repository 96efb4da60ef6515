import numpy as np
import pytest
import statsmodels.api as sm
from scipy import stats

from benchmarks.markets import Market
from marginproof import InputError, compare_margins, margins_from_scenarios


def test_margin_shortfall_and_worst_scenario_by_hand():
    scenarios = [np.arange(-100.0, 1.0)]
    derived = margins_from_scenarios(scenarios, [-97.5], 0.95, super_confidence=0.99)
    assert (derived.margin[0], derived.super_margin[0], derived.es[0]) == pytest.approx((95, 99, 97.5))
    assert 3 / 102 < derived.pit[0] < 4 / 102
    assert margins_from_scenarios(scenarios, [0], method="worst").margin[0] == 100


@pytest.mark.parametrize("method", ["percentile", "unbiased"])
def test_sound_scenarios_give_uniform_pits_and_the_stated_rate(method):
    draws = np.random.default_rng(0).normal(size=(40_000, 60))
    derived = margins_from_scenarios(draws[:, 1:], draws[:, 0], 0.95, method=method)
    assert stats.kstest(derived.pit, "uniform").pvalue > 0.001
    assert np.mean(draws[:, 0] < -derived.margin) == pytest.approx(derived.exceedance_rate, abs=0.004)
    assert derived.super_margin is None


def test_rivals_are_ranked_and_tested_against_the_benchmark():
    market = Market.simulate(6000, 0)
    true = market.true_margin(0.99)
    margins = {"flat": np.full(6000, 2.6), "true": true, "double": 2 * true}
    models = {model.model: model for model in compare_margins(market.pnl, margins, simulations=999).models}
    assert [(name, model.zone) for name, model in models.items()] == [
        ("true", "green"),
        ("flat", None),
        ("double", "red"),
    ]

    def score(margin):
        return np.maximum(0.01 * (market.pnl + margin), -0.99 * (market.pnl + margin))

    test = models["true"].diebold_mariano
    fit = sm.OLS(score(true) - score(2.6), np.ones(6000)).fit(
        cov_type="HAC", cov_kwds={"maxlags": test.details["lags"]}
    )
    assert (models["true"].score, test.statistic) == pytest.approx((score(true).mean(), fit.tvalues[0]))


def test_too_few_exceedances_give_a_reason_and_no_zone():
    rival = compare_margins(np.random.default_rng(0).normal(size=250), {"high": 4, "low": 3}).models[0]
    assert (rival.model, rival.zone, rival.diebold_mariano.p_value) == ("low", None, None)
    with pytest.raises(InputError, match="benchmark"):
        compare_margins([1, 2], {"a": 1}, benchmark="b")
