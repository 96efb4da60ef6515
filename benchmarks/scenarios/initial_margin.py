"""Scenarios of `im-scaling`, `im-forecast`, `im-comparison` and `dim`."""

from functools import cache

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import stats

import marginproof
from app.kinds.simulated import garch_path, wandering
from benchmarks.option_books import OptionCube
from benchmarks.scenarios import Trial

DAILY_VOLATILITY, MPOR, BOOKS = 0.015, 10, 20
NORMAL_99 = stats.norm.ppf(0.99)


def shocks(random, fat, *shape):
    return random.standard_t(4, shape) / np.sqrt(2) if fat else random.standard_normal(shape)


def rolling_sums(daily, days):
    return sliding_window_view(daily, days, axis=0).sum(axis=-1)


def scaling(index, *, days=750, variation=0.1, persistence=0.98, fat=False, last=1.0):
    """A lognormal ratio, or with `fat` one of t(4) shocks, whose last 50 days are `last` times the rest."""
    random = np.random.default_rng([31, index])
    scores = wandering(days, 1, persistence, random)
    scores = stats.t.ppf(stats.norm.cdf(scores), 4) / np.sqrt(2) if fat else scores
    ratio = np.maximum(1 + variation * scores, 0.01) if fat else np.exp(np.sqrt(np.log1p(variation**2)) * scores)
    ratio[-50:] *= last
    result = marginproof.im_scaling(ratio, np.ones(days), simulations=99, seed=index)
    return Trial(result.verdict, {key: test for key, test in result.tests.items() if key != "fat_tails" or not fat})


def _log_outcomes(random, days, horizon, fat, persistence, slow_share):
    """A random walk's changes, of whose variance `slow_share` is replaced by an AR(1) error."""
    walk = rolling_sums(shocks(random, fat, days + horizon - 1), horizon) / np.sqrt(horizon)
    slow = wandering(days, 1, persistence, random) if slow_share else 0.0
    return DAILY_VOLATILITY * np.sqrt(horizon) * (np.sqrt(1 - slow_share) * walk + np.sqrt(slow_share) * slow)


@cache
def _true_outcomes(horizon, fat):
    random = np.random.default_rng([32, horizon])
    return np.exp(DAILY_VOLATILITY * sum(shocks(random, fat, 400_000) for _ in range(horizon)))


def forecast(
    index, basis, *, days=750, horizon=10, fat=False, persistence=0.0, slow_share=None, level=0.95, factor=1.0, last=1.0
):
    """Daily forecasts of posted margin, `factor` times the true ones, and `last` times that on the last 60 days."""
    random = np.random.default_rng([33, index])
    share = float(persistence > 0) if slow_share is None else slow_share
    realised, true = np.exp(_log_outcomes(random, days, horizon, fat, persistence, share)), _true_outcomes(horizon, fat)
    factors = np.where(np.arange(days) < days - 60, factor, factor * last)
    claims = {
        "errors": lambda: (factors, {}),
        "exceptions": lambda: (factors * np.quantile(true, level), {"side": "posted", "confidence": level}),
        "paths": lambda: (factors[:, None] * random.choice(true, (days, 39)), {"side": "posted"}),
    }
    amounts, claim = claims[basis]()
    # The seed changes, so that the error of one simulated null does not run through the whole cell.
    result = marginproof.im_forecast(amounts, realised, horizon, simulations=399, seed=index // 50, **claim)
    tests = result.assessments[0].tests
    meant = {"errors": ("bias", "accuracy", "breakdown"), "exceptions": ("posted_exceptions", "breakdown")}
    return Trial(result.verdict, {key: tests[key] for key in meant.get(basis, tests)})


def _daily_pnl(random, fat, correlation, days, worlds):
    market, own = shocks(random, fat, days, worlds, 1), shocks(random, fat, days, worlds, BOOKS)
    return (np.sqrt(correlation) * market + np.sqrt(1 - correlation) * own) / np.sqrt(MPOR)


def _compared(index, real, simulated, factor, days=None):
    margins = np.full(simulated.shape, NORMAL_99 * factor), simulated, np.full(real.shape, NORMAL_99), real
    result = marginproof.im_comparison(*margins, days=days, simulations=399, seed=index)
    return Trial(result.verdict, result.tests)


def one_origin(index, *, correlation=0.0, fat=False, factor=1.0, horizons=50):
    """Twenty books on 99 paths, at horizons ten days apart."""
    daily = _daily_pnl(np.random.default_rng([34, index]), fat, correlation, horizons, 100)
    worlds = np.sqrt(MPOR) * daily.transpose(2, 0, 1)
    return _compared(index, worlds[..., 0], worlds[..., 1:], factor)


def _history(random, fat, correlation, days, clustered):
    daily = _daily_pnl(random, fat, correlation, days + MPOR - 1, 1)[:, 0]
    return rolling_sums(daily * (garch_path(len(daily) + 250, random)[1][250:, None] if clustered else 1), MPOR)


@cache
def _scenario_pool(fat, correlation, clustered):
    return _history(np.random.default_rng(0), fat, correlation, 300_000, clustered)


def many_origins(index, *, correlation=0.0, fat=False, clustered=False, factor=1.0):
    """250 daily origins on 49 paths. If volatility is `clustered`, neither margin nor simulation follows it."""
    random, pool = np.random.default_rng([35, index]), _scenario_pool(fat, correlation, clustered)
    real = _history(random, fat, correlation, 250, clustered).T
    return _compared(index, real, random.choice(pool, (250, 49)).transpose(2, 0, 1), factor, np.arange(250))


def _dim(index, values, days, **options):
    result = marginproof.dim(values, days, simulations=199, seed=index, **options)
    return Trial(result.verdict, result.tests)


def brownian_cube(index, *, paths=1000, fat=False, today=None, long_run=None):
    """`today` is the margin given, over the true one."""
    steps = shocks(np.random.default_rng([36, index]), fat, 26, paths)
    true = stats.t.ppf(0.99, 4) / np.sqrt(2) if fat else NORMAL_99
    scaling = marginproof.MarginScaling(today=today and today * true, long_run=long_run, speed=3)
    return _dim(index, steps.cumsum(axis=0) - steps[0], 10 * np.arange(26), posted=scaling, received=scaling)


def option_cube(index, book, *, with_spots=False, model="regression"):
    cube = OptionCube.simulate(book, 2000, index)
    return _dim(index, cube.values, cube.days, regressors=cube.spots if with_spots else None, model=model)
