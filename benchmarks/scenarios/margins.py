"""Scenarios of `backtest`, `coverage` and `worst-loss`."""

import numpy as np
from scipy import stats

import marginproof
from benchmarks.price_paths import garch_returns, prices_of, wandering_returns
from benchmarks.scenarios import Trial
from benchmarks.sound_margins import GARCH, OTHER_MARKETS, sound_books
from benchmarks.verdicts import verdict_of
from marginproof.stats.margin.case import Case, Parameters


def backtest(index, *, days=1000, horizon=1, market=None, book="exact", factor=1.0):
    path = OTHER_MARKETS.get(market, GARCH).path(days, horizon, np.random.default_rng([21, index]))
    pnl, margin = sound_books(path, 0.99)[book]
    parameters = Parameters(horizon=horizon, simulations=399, seed=index // 20)
    return Trial(verdict_of(Case(pnl, factor * margin, parameters)))


def coverage_of_margin(index, *, days=1000, nu=8, factor=1.0):
    returns, volatility = garch_returns(days, [22, index], nu=nu)
    prices, true = 100 + np.append(0, returns.cumsum()), volatility * stats.t.isf(0.01, nu) / stats.t.std(nu)
    options = {"returns": "difference", "shocks": ["normal"], "window": days - 100, "simulations": 399}
    return Trial(marginproof.coverage(prices, factor * true, seed=index // 20, **options).verdict)


def coverage_of_models(index, *, nu=None, shocks=("normal", "t", "historical", "evt")):
    prices = prices_of(garch_returns(2000, [23, index], nu=nu)[0])
    return Trial(marginproof.coverage(prices, shocks=shocks, simulations=399).verdict)


def _worst_loss(index, returns, volatility=None, **options):
    settings = {"significance": 0.05, "simulations": 99, "seed": index}
    study = marginproof.worst_loss(prices_of(returns), volatility, **settings, **options).studies[0]
    return Trial(study.verdict, study.candidates[study.leading].tests)


def known_volatility(index, *, days=5000, factor=1.0, wander=0.0):
    returns, volatility = wandering_returns(days, [24, index], wander)
    return _worst_loss(index, returns, factor * volatility)


def garch_volatility(index):
    """The true volatility of each period's first day."""
    return _worst_loss(index, *garch_returns(5000, [25, index]))


def resampled(index, *, nu=5):
    return _worst_loss(index, garch_returns(3512, [26, index], alpha=0.0, nu=nu)[0], models=["hs"], paths=499)
