"""False alarms and power of a clearing house's verdict, from one day to a thousand."""

from collections.abc import Hashable
from functools import partial
from itertools import product

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import stats

from benchmarks.harness import print_table, report_targets, sample_count, shares, size_limit
from benchmarks.markets import DEGREES, UNIT_VARIANCE, WINDOW
from benchmarks.verdicts import house_verdict_of
from marginproof import horizon_pnl
from marginproof.analyses.backtest.panel import Member, Panel
from marginproof.stats.margin.case import Case, Parameters

SIZES = (2, 3, 10, 50)
LENGTHS = (1, 6, 20, 250, 1000)
CORRELATIONS = (0, 0.5, 0.9, 1)
QUANTILE = stats.t.ppf(0.99, DEGREES) * UNIT_VARIANCE
NORMAL_QUANTILE = stats.norm.ppf(0.99)
NORMAL_GRID = np.linspace(-6, 6, 1201)
SHOCK_GRID = stats.t.ppf(stats.norm.cdf(NORMAL_GRID), DEGREES) * UNIT_VARIANCE


def correlated_normals(days: int, accounts: int, correlation: float, random: np.random.Generator) -> np.ndarray:
    shared, own = random.normal(size=(days, 1)), random.normal(size=(days, accounts))
    return np.sqrt(correlation) * shared + np.sqrt(1 - correlation) * own


def garch_house(days: int, accounts: int, correlation: float, seed: list[int]) -> tuple[np.ndarray, np.ndarray]:
    """P&L and true volatility, after WINDOW days of history. Each account is the GARCH market of `markets`."""
    random = np.random.default_rng(seed)
    normals = correlated_normals(WINDOW + days, accounts, correlation, random)
    shocks = np.interp(normals, NORMAL_GRID, SHOCK_GRID)
    variance = np.ones_like(shocks)
    for day in range(1, len(shocks)):
        variance[day] = 0.02 + (0.10 * shocks[day - 1] ** 2 + 0.88) * variance[day - 1]
    return shocks * np.sqrt(variance), np.sqrt(variance)


def house_fails(pnl: np.ndarray, margin: np.ndarray | float, horizon: int = 1) -> bool:
    parameters, rows = Parameters(horizon=horizon), np.arange(len(pnl))
    margins = np.broadcast_to(margin, pnl.shape)
    members = [Member(str(at), Case(pnl[:, at], margins[:, at], parameters), rows) for at in range(pnl.shape[1])]
    return house_verdict_of(Panel(members, len(pnl), parameters)).outcome == "fail"


def sound_trial(accounts: int, days: int, index: int) -> dict[Hashable, bool]:
    failed = {}
    for correlation in CORRELATIONS:
        pnl, volatility = garch_house(days, accounts, correlation, [15, accounts, days, index])
        for name, least in {"exact": 0, "floor": 1}.items():
            margin = QUANTILE * np.maximum(volatility[WINDOW:], least)
            failed[name, accounts, days, correlation] = house_fails(pnl[WINDOW:], margin)
    return failed


def other_trial(days: int, index: int) -> dict[Hashable, bool]:
    """Ten accounts with exact margins, under other kinds of dependence."""
    random = np.random.default_rng([16, days, index])
    normals = correlated_normals(days + 9, 10, 0.5, random)
    crashing = normals[:days] / np.sqrt(random.chisquare(4, (days, 1)) / 4)
    houses = {
        "Multivariate t(4)": (crashing, stats.t.ppf(0.99, 4), 1),
        "Half long and half short": (normals[:days, :1] * np.resize([1, -1], 10), NORMAL_QUANTILE, 1),
        **{f"Overlapping, h = {h}": (horizon_pnl(normals, h)[:days], NORMAL_QUANTILE * np.sqrt(h), h) for h in (2, 10)},
    }
    return {(name, days): house_fails(*house) for name, house in houses.items()}


def wrong_trial(index: int) -> dict[Hashable, bool]:
    normals = correlated_normals(500, 50, 0.5, np.random.default_rng([17, index]))
    pnl, volatility = garch_house(500, 50, 0.5, [18, index])
    history = -np.quantile(sliding_window_view(pnl[:-1, :10], WINDOW, axis=0), 0.01, axis=-1)
    return {
        "Every margin 10% short, normal P&L": house_fails(normals, 0.9 * NORMAL_QUANTILE),
        "Every margin 10% short, GARCH P&L": house_fails(pnl[WINDOW:], 0.9 * QUANTILE * volatility[WINDOW:]),
        "Half 15% short and half 40% too high, normal P&L": house_fails(
            normals, np.resize([0.85, 1.4], 50) * NORMAL_QUANTILE
        ),
        "Historical simulation, GARCH P&L, 10 accounts": house_fails(pnl[WINDOW:, :10], history),
    }


if __name__ == "__main__":
    samples, sound, other = sample_count(500), {}, {}
    for accounts, days in product(SIZES, LENGTHS):
        sound |= shares(partial(sound_trial, accounts, days), samples)
    for days in LENGTHS:
        other |= shares(partial(other_trial, days), samples)

    def by_correlation(name: str, accounts: int, days: int) -> str:
        return " / ".join(f"{100 * sound[name, accounts, days, correlation]:.1f}" for correlation in CORRELATIONS)

    rows = [
        [f"{accounts} accounts, {name}", *(by_correlation(name, accounts, days) for days in LENGTHS)]
        for name, accounts in product(("exact", "floor"), SIZES)
    ]
    names = dict.fromkeys(name for name, _ in other)
    rows += [[name, *(f"{100 * other[name, days]:.1f}" for days in LENGTHS)] for name in names]
    print_table(["Failed, %, at ρ = 0 / 0.5 / 0.9 / 1", *(f"T = {days:,}" for days in LENGTHS)], rows)
    wrong = shares(wrong_trial, samples)
    print_table(["50 accounts, 500 days, ρ = 0.5", "Failed"], ([name, f"{rate:.1%}"] for name, rate in wrong.items()))
    missed = [str(key) for key, rate in (sound | other).items() if rate > size_limit(0.05, samples)]
    report_targets(missed + [name for name, rate in wrong.items() if name.startswith("Every") and rate < 0.9])
