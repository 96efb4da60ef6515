"""How often each test, and the verdict, fails a correct margin."""

from functools import partial

import marginproof
from benchmarks.harness import print_table, report_targets, sample_count, shares, size_limit
from benchmarks.markets import Market
from benchmarks.verdicts import fails
from marginproof.stats.margin.case import Parameters

CELLS = [(250, 0.99), (250, 0.95), (1000, 0.99), (1000, 0.95)]


def trial(days: int, confidence: float, index: int) -> dict[str, bool | None]:
    market = Market.simulate(days, [1, days, round(100 * confidence), index])
    margin, super_margin = market.true_margin(confidence), market.true_margin(0.998)
    # A fresh seed for each sample, so that the error of one simulated null does not run through the whole cell.
    options = {"confidence": confidence, "simulations": 399, "seed": index}
    correct = marginproof.backtest(market.pnl, margin, super_margin=super_margin, **options)
    run = partial(fails, market.pnl, parameters=Parameters(**options))
    outcome: dict[str, bool | None] = {
        "verdict": run(margin),
        "verdict, with super margin": correct.verdict.outcome == "fail",
        "verdict, with expected shortfall": run(margin, es=market.true_shortfall(confidence)),
        "verdict, margin × 1.25": run(1.25 * margin),
        "verdict, margin × 1.25, super margin as it was": run(1.25 * margin, super_margin=super_margin),
    }
    for key, test in correct.tests.items():
        outcome[f"`{key}`"] = test.reject
        if test.p_value_asymptotic is not None:
            outcome[f"textbook `{key}`"] = test.p_value_asymptotic <= 0.05
    return outcome


def entry(cell: dict[str, float], name: str) -> str:
    textbook = cell.get(f"textbook {name}")
    return f"{cell[name]:.1%}" + ("" if textbook is None else f" ({textbook:.1%})")


if __name__ == "__main__":
    samples = sample_count(4000)
    cells = {cell: shares(partial(trial, *cell), samples) for cell in CELLS}
    names = [name for name in cells[CELLS[0]] if not name.startswith("textbook")]
    print_table(
        ["Rejected (textbook)", *(f"T = {days:,}, {confidence:.0%}" for days, confidence in CELLS)],
        ([name, *(entry(cell, name) for cell in cells.values())] for name in names),
    )
    limit = size_limit(0.05, samples)
    report_targets([f"{name} at {key}" for key, cell in cells.items() for name in names if cell[name] > limit])
