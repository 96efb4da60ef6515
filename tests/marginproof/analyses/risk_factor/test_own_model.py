from functools import partial

import numpy as np
import pandas as pd
import pytest

from benchmarks.exposure_markets import book, gbm
from benchmarks.scenarios.forecasts import own_pair
from marginproof import InputError
from marginproof.analyses.risk_factor.own_model import backtest_factor_forecasts
from marginproof.analyses.risk_factor.run import backtest_risk_factors

run = partial(backtest_factor_forecasts, simulations=199, power_drifts=())


@pytest.mark.parametrize("mpor", [None, 15])
def test_the_archetype_gives_the_p_values_of_the_model_that_it_stands_for(mpor):
    options = {"mpor": mpor, "simulations": 2999, "power_drifts": ()}
    direct = backtest_risk_factors(gbm([8])[:1500], [63], volatility=0.11, **options)
    sample = direct.samples["factor 1"][63]
    dates = pd.bdate_range("2010-01-04", periods=1500)[sample.origin]
    own, expected = (
        r.factors[0].tests["anderson_darling"] for r in (run(dates[::-1], 63, pit=sample.pit[::-1], **options), direct)
    )
    assert own.statistic == pytest.approx(expected.statistic)
    assert own.p_value == pytest.approx(expected.p_value, abs=0.04)


@pytest.mark.parametrize("volatility", [0.5, 2])
def test_scenarios_too_narrow_or_too_wide_fail(volatility):
    forecasts = book([9], volatility=volatility, counterparties=1)
    del forecasts["counterparty"]
    assert run(**forecasts).verdict.outcome == "fail"


@pytest.mark.parametrize("scenarios", [False, True])
def test_the_correlation_of_ones_own_model_is_tested(scenarios):
    verdicts = [own_pair(0, model=model, scenarios=scenarios).verdict for model in (0.5, 0.95, -0.5)]
    assert [[finding.code for finding in one.findings] for one in verdicts] == [[], ["correlation"], ["correlation"]]


def test_a_forecast_without_an_outcome_is_not_counted():
    assert run([0, 10, 20, 30], 5, pit=[0.2, np.nan, 0.7, 0.4]).factors[0].horizons[0].forecasts == 3


@pytest.mark.parametrize(
    ("origin", "horizon", "forecasts", "message"),
    [
        ([0, 1, 2], 1, {"pit": [0.5, 1.2, -0.1]}, r"outside \[0, 1\] at position 1 and 2"),
        ([0, 0], 1, {"pit": [0.5, 0.5]}, "repeated at position 1"),
        ([0, 1], 0.25, {"pit": [0.5, 0.5]}, "not a number of trading days"),
        (["01/02/2024", "x"], 1, {"pit": [0.5, 0.5]}, "not ISO dates"),
        ([0], 1, {"pit": [0.5, 0.5]}, "there are 2 forecasts"),
        ([0, 1], 1, {}, "Pass pit"),
        ([0, 1], 1, {"scenarios": [[1], [2]], "realised": [1, 2]}, "not point forecasts"),
    ],
)
def test_bad_arguments_are_explained(origin, horizon, forecasts, message):
    with pytest.raises(InputError, match=message):
        run(origin, horizon, **forecasts)
