"""Scenarios of `risk-factor` and `exposure`, whose stated model is Brownian motion."""

import numpy as np
from scipy import stats

import marginproof
from benchmarks.exposure_markets import HORIZONS, STEP, YEAR, book, gbm
from benchmarks.scenarios import Trial


def _settings(index, simulations=99):
    return {"simulations": simulations, "seed": index, "power_drifts": ()}


def _trial(result):
    pair = result.correlations.pairs[0].tests if result.correlations else {}
    pooled = result.classes[0].tests if result.classes else {}
    named = {"factor": result.factors[0].tests, "pair": pair, "class": pooled}
    return Trial(result.verdict, {f"{of} {key}": test for of, tests in named.items() for key, test in tests.items()})


def prices(index, *, years=15, factors=1, truth=0.0, **model):
    """`truth` is the correlation, and the true volatility is 10%."""
    history = gbm([41, index], factors, correlation=truth)[: years * YEAR + 1]
    classes = {f"factor {number + 1}": "All" for number in range(factors)} if factors > 2 else None
    return _trial(marginproof.backtest_risk_factors(history, asset_classes=classes, **model, **_settings(index)))


def own_pair(index, *, truth=0.5, model=0.5, scenarios=False):
    """Two factors over ten years, as PITs with the model's correlation or as 99 joint scenarios."""
    random, days = np.random.default_rng([42, index]), 10 * YEAR

    def correlated(correlation, *shape):
        first, other = random.standard_normal((2, *shape))
        return np.array([first, correlation * first + np.sqrt(1 - correlation**2) * other])

    paths = correlated(truth, days + 1).cumsum(axis=1)
    origin, horizon = np.array([(day, h) for h in HORIZONS[:2] for day in range(0, days - h + 1, STEP)]).T
    scores = ((paths[:, origin + horizon] - paths[:, origin]) / np.sqrt(horizon)).ravel()
    form = {"pit": stats.norm.cdf(scores), "correlation": model}
    if scenarios:
        form = {"scenarios": correlated(model, origin.size, 99).reshape(-1, 99), "realised": scores}
        form["joint_scenarios"] = True
    keys = {"origin": np.tile(origin, 2), "horizon": np.tile(horizon, 2), "factor": np.repeat(["a", "b"], origin.size)}
    return _trial(marginproof.backtest_factor_forecasts(**keys, **form, **_settings(index)))


def exposure(index, *, counterparties=5, **model):
    forecasts = book([43, index], counterparties=counterparties, scenarios=50, **model)
    result = marginproof.backtest_exposure(**forecasts, **_settings(index, 199))
    return Trial(result.verdict, {"conservative_portfolio": result.counterparties[0].tests["conservative_portfolio"]})
