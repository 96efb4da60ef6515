"""How often each test of initial margin rejects a correct model, and one that is 30% off."""

from collections.abc import Callable, Mapping
from functools import cache, partial

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.signal import lfilter

import marginproof
from benchmarks.harness import print_table, report_targets, sample_count, shares, size_limit
from marginproof import TestResult, Verdict
from marginproof.core.arrays import Floats

Outcomes = dict[str, bool | None]
DAYS, DAILY_VOLATILITY, MPOR = 750, 0.015, 10


def shocks(random: np.random.Generator, fat: bool, *shape: int) -> Floats:
    return random.standard_t(4, shape) / np.sqrt(2) if fat else random.standard_normal(shape)


def rolling_sums(daily: Floats, days: int) -> Floats:
    return sliding_window_view(daily, days, axis=0).sum(axis=-1)


def outcomes(label: str, tests: Mapping[str, TestResult], verdict: Verdict) -> Outcomes:
    rejected = {f"{label}: `{key}`": test.reject for key, test in tests.items()}
    return rejected | {f"{label}: verdict": verdict.outcome == "fail"}


@cache
def true_growth(horizon: int, fat: bool) -> Floats:
    random = np.random.default_rng([0, horizon])
    return np.exp(DAILY_VOLATILITY * sum(shocks(random, fat, 400_000) for _ in range(horizon)))


@cache
def true_quantile(horizon: int, fat: bool, level: float) -> float:
    return float(np.quantile(true_growth(horizon, fat), level))


def forecast_trial(horizon: int, fat: bool, factor: float, index: int) -> Outcomes:
    """Daily forecasts of a posted margin whose logarithm is a random walk."""
    random = np.random.default_rng([1, horizon, index])
    realised = np.exp(DAILY_VOLATILITY * rolling_sums(shocks(random, fat, DAYS + horizon - 1), horizon))
    # The seed changes, so that the error of one simulated null does not run through the whole cell.
    run = partial(marginproof.im_forecast, realised=realised, horizon=horizon, simulations=399, seed=index // 20)
    growths, ones = true_growth(horizon, fat), np.full(DAYS, factor)
    point = run(ones)
    paths = factor * growths[random.integers(growths.size, size=(DAYS, 39))]
    by_path = run(paths, side="posted")
    found = outcomes("point", {key: point.assessments[0].tests[key] for key in ("bias", "accuracy")}, point.verdict)
    if factor == 1:
        edge = run(ones * 1.1 / np.mean(1 / growths))
        found["point, true bias on the green bound: `bias`"] = edge.assessments[0].tests["bias"].reject
    for level in (0.95, 0.99):
        prudent = run(ones * true_quantile(horizon, fat, level), side="posted", confidence=level)
        found[f"{level:.0%} quantile: `posted_exceptions`, verdict"] = prudent.verdict.outcome == "fail"
    return found | outcomes("paths", by_path.assessments[0].tests, by_path.verdict)


def daily_pnl(random: np.random.Generator, fat: bool, loadings: Floats, days: int, worlds: int) -> Floats:
    market, own = shocks(random, fat, days, worlds, 1), shocks(random, fat, days, worlds, loadings.size)
    return (loadings * market + np.sqrt(1 - loadings**2) * own) / np.sqrt(MPOR)


def factor_loadings(directional: bool) -> Floats:
    return np.full(20, 0.9) if directional else np.linspace(-0.6, 0.6, 20)


@cache
def scenario_pool(fat: bool, directional: bool) -> Floats:
    return daily_pnl(np.random.default_rng(0), fat, factor_loadings(directional), MPOR, 100_000).sum(axis=0)


def comparison_trial(many: bool, fat: bool, directional: bool, factor: float, index: int) -> Outcomes:
    """Twenty portfolios: 250 daily origins, or one origin with 50 weekly horizons. Ten-day P&Ls overlap in both."""
    random, loadings = np.random.default_rng([2, index]), factor_loadings(directional)
    if many:
        real = rolling_sums(daily_pnl(random, fat, loadings, 250 + MPOR - 1, 1), MPOR)[:, 0].T
        pool = scenario_pool(fat, directional)
        simulated = pool[random.integers(len(pool), size=(250, 49))].transpose(2, 0, 1)
    else:
        weeks = daily_pnl(random, fat, loadings, 255, 100).reshape(51, 5, 100, -1).sum(axis=1)
        worlds = rolling_sums(weeks, 2).transpose(2, 0, 1)
        real, simulated = worlds[..., 0], worlds[..., 1:]
    margins = np.full(simulated.shape, 2.33 * factor), simulated, np.full(real.shape, 2.33), real
    result = marginproof.im_comparison(*margins, days=np.arange(250) if many else None, simulations=399, seed=index)
    return outcomes("comparison", result.tests, result.verdict)


def scaling_trial(persistence: float, variation: float, index: int) -> Outcomes:
    """A lognormal AR(1) ratio over 250 days. The sound one is on the green bound, and the faulty one has spikes too."""
    random = np.random.default_rng([3, index])
    innovations = random.standard_normal(250) * np.r_[1, np.full(249, np.sqrt(1 - persistence**2))]
    ratio = np.exp(np.sqrt(np.log1p(variation**2)) * lfilter([1], [1, -persistence], innovations))
    result = marginproof.im_scaling(ratio, np.ones(250), simulations=199, seed=index)
    found = outcomes("scaling", result.tests, result.verdict)
    if variation > 0.1:
        ratio = ratio ** (0.1 / variation) * np.where(np.arange(250) % 100 == 50, 2, 1)
        spiked = marginproof.im_scaling(ratio, np.ones(250), simulations=199, seed=index)
        found["scaling: `fat_tails`"] = spiked.fat_tail_alert
    return found


def dim_trial(paths: int, lognormal: bool, factor: float, index: int) -> Outcomes:
    """The faulty model is a flat one, on a cube whose risk grows after the first period."""
    steps = np.random.default_rng([4, index]).standard_normal((26, paths))
    steps[0], steps[2:] = 0, steps[2:] / factor
    values = np.exp(0.03 * steps.cumsum(axis=0)) if lognormal else steps.cumsum(axis=0)
    model = "regression" if factor == 1 else "flat"
    result = marginproof.dim(values, 10 * np.arange(26), model=model, simulations=199, seed=index)
    return outcomes("dim", result.tests, result.verdict)


def study(
    trial: Callable[..., Outcomes], cells: dict[str, tuple], sound: float, faulty: float, samples: int
) -> list[str]:
    sizes = {name: shares(partial(trial, *cell, sound), samples) for name, cell in cells.items()}
    powers = {name: shares(partial(trial, *cell, faulty), samples // 5) for name, cell in cells.items()}

    def entry(cell: str, row: str) -> str:
        return f"{sizes[cell][row]:.1%}" + (f" ({powers[cell][row]:.0%})" if row in powers[cell] else "")

    rows = list(next(iter(sizes.values())))
    print_table(["Size (power)", *cells], ([row, *(entry(cell, row) for cell in cells)] for row in rows))
    return [f"{row} at {cell}" for cell in cells for row in rows if sizes[cell][row] > size_limit(0.05, samples)]


if __name__ == "__main__":
    samples = sample_count(600)
    horizons = {f"{h} days{', t(4)' * fat}": (h, fat) for h, fat in [(10, False), (10, True), (60, True), (250, False)]}
    designs = {
        f"{'Many origins' if many else 'One origin'}, {'directional, t(4)' if hard else 'diverse'}": (many, hard, hard)
        for many in (False, True)
        for hard in (False, True)
    }
    cubes = {f"{n:,} paths, {'lognormal' if log else 'normal'}": (n, log) for n, log in [(500, False), (2000, True)]}
    report_targets(
        study(forecast_trial, horizons, 1.0, 0.7, samples)
        + study(comparison_trial, designs, 1.0, 0.7, samples)
        + study(scaling_trial, {f"Persistence {one}": (one,) for one in (0, 0.9, 0.99)}, 0.1, 0.4, samples)
        + study(dim_trial, cubes, 1.0, 0.7, samples)
    )
