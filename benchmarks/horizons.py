"""How often a correct multi-day margin is failed when its periods overlap, and how often a short one is caught."""

from functools import cache, partial

import numpy as np

import marginproof
from benchmarks.harness import print_table, report_targets, sample_count, shares, size_limit
from benchmarks.verdicts import fails
from marginproof.stats.margin.case import Parameters

DAYS = 1000
CELLS = [(shocks, horizon) for shocks in ("normal", "t(5)") for horizon in (2, 5, 10)]
TEXTBOOK = ("kupiec", "christoffersen_ind", "christoffersen_cc", "dq")


def overlapping_pnl(shocks: str, horizon: int, days: int, seed: list[int], worst_loss: bool = False) -> np.ndarray:
    random, size = np.random.default_rng(seed), days + horizon
    daily = random.standard_normal(size) if shocks == "normal" else random.standard_t(5, size)
    return marginproof.horizon_pnl(daily, horizon, worst_loss=worst_loss)[:days]


@cache
def true_levels(shocks: str, horizon: int) -> dict[str, float]:
    pnl = overlapping_pnl(shocks, horizon, 10_000_000, [5])
    margin, super_margin = -np.quantile(pnl, 0.01), -np.quantile(pnl, 0.002)
    worst_margin = -np.quantile(overlapping_pnl(shocks, horizon, 10_000_000, [5], True), 0.01)
    return {"margin": margin, "super_margin": super_margin, "es": -pnl[pnl < -margin].mean(), "worst": worst_margin}


def trial(shocks: str, horizon: int, index: int) -> dict[str, bool | None]:
    seed = [6, horizon, index]
    pnl = overlapping_pnl(shocks, horizon, DAYS, seed)
    margin, super_margin, es, worst = (np.full(DAYS, level) for level in true_levels(shocks, horizon).values())
    # Twenty seeds: enough to average over the nulls' own error, and few enough to reuse them.
    options = {"horizon": horizon, "simulations": 999, "seed": index % 20}
    parameters = Parameters(**options)
    ours = marginproof.backtest(pnl, margin, super_margin=super_margin, es=es, **options)
    textbook = marginproof.backtest(pnl, margin, simulations=99).tests
    worst_pnl = overlapping_pnl(shocks, horizon, DAYS, seed, worst_loss=True)
    return {
        "verdict": fails(pnl, margin, parameters),
        "verdict, with super margin and shortfall": ours.verdict.outcome == "fail",
        "verdict, on the worst loss": fails(worst_pnl, worst, Parameters(**options, worst_loss=True)),
        "verdict, margin × 1.25": fails(pnl, 1.25 * margin, parameters),
        "traffic light not green": ours.traffic_light.full.zone != "green",
        "coverage interval misses": not ours.coverage.lower <= 0.99 <= ours.coverage.upper,
        **{f"textbook `{key}`": textbook[key].p_value_asymptotic <= 0.05 for key in TEXTBOOK},
        **{f"`{key}`": test.reject for key, test in ours.tests.items()},
        "power: verdict, margin × 0.7": fails(pnl, 0.7 * margin, parameters),
    }


if __name__ == "__main__":
    samples = sample_count(1500)
    cells = {cell: shares(partial(trial, *cell), samples) for cell in CELLS}
    for cell in cells.values():
        others = [name for name in cell if name.startswith("`") and name.strip("`") not in TEXTBOOK]
        cell["the highest of the other tests"] = max(cell.pop(name) for name in others)
    print_table(
        ["Rejected", *(f"{shocks}, h = {horizon}" for shocks, horizon in CELLS)],
        ([name, *(f"{cell[name]:.1%}" for cell in cells.values())] for name in cells[CELLS[0]]),
    )
    limit = size_limit(0.05, samples)
    verdicts = [name for name in cells[CELLS[0]] if name.startswith("verdict")]
    report_targets([f"{name} at {key}" for key, cell in cells.items() for name in verdicts if cell[name] > limit])
