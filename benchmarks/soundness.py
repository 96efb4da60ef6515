"""How often the verdict fails a margin that covers at least its confidence on every day."""

from collections import defaultdict
from collections.abc import Callable, Hashable
from functools import partial
from itertools import product

import numpy as np

from benchmarks.harness import print_table, report_targets, sample_count, shares, size_limit
from benchmarks.sound_margins import GARCH, HORIZONS, OTHER_MARKETS, sound_books, tail_table
from benchmarks.verdicts import fails
from marginproof.stats.margin.case import Parameters

LENGTHS = (30, 250, 1000, 2500)
CONFIDENCES = (0.975, 0.99, 0.995)
MARKETS = {"GARCH": GARCH} | OTHER_MARKETS
SUPER_CONFIDENCE = 0.998

Cells = dict[tuple[str, int, int, float], float]  # By name, length, horizon and confidence.


def margins_trial(days: int, horizon: int, index: int) -> dict[Hashable, bool]:
    path = GARCH.path(days, horizon, np.random.default_rng([12, days, horizon, index]))
    return {
        (name, days, horizon, confidence): fails(pnl, margin, Parameters(confidence=confidence, horizon=horizon))
        for confidence in CONFIDENCES
        for name, (pnl, margin) in sound_books(path, confidence).items()
    }


def markets_trial(days: int, horizon: int, index: int) -> dict[Hashable, bool]:
    failed, parameters = {}, Parameters(horizon=horizon)
    for number, (market, process) in enumerate(OTHER_MARKETS.items()):
        books = sound_books(
            process.path(days, horizon, np.random.default_rng([13, number, days, horizon, index])), 0.99
        )
        failed |= {
            (f"{market}, {name}", days, horizon, 0.99): fails(*books[name], parameters) for name in ("exact", "floor")
        }
    return failed


def severity_trial(days: int, horizon: int, index: int) -> dict[Hashable, bool]:
    """With a true super margin or expected shortfall, which a floor raises too and a buffer leaves as it is."""
    failed, parameters = {}, Parameters(horizon=horizon)
    for number, market in enumerate(("GARCH", "t(3)", "jumps")):
        path = MARKETS[market].path(days, horizon, np.random.default_rng([14, number, days, horizon, index]))
        quantile = path.quantile(0.99)
        floor = np.maximum(1, path.long_run_quantile(0.99) / quantile)
        for column, far in {"super_margin": path.quantile(SUPER_CONFIDENCE), "es": path.shortfall(0.99)}.items():
            books = {
                "exact": (quantile, far),
                "floor": (floor * quantile, floor * far),
                "× 1.15": (1.15 * quantile, far),
            }
            for name, (margin, beside) in books.items():
                key = (f"{market}, {name}, with `{column}`", days, horizon, 0.99)
                failed[key] = fails(path.pnl, margin, parameters, **{column: beside})
    return failed


def measure(trial: Callable, samples: int, lengths: tuple[int, ...], horizons: tuple[int, ...]) -> Cells:
    """Prints each name's highest rate over the confidences, by length and horizon."""
    cells: Cells = {}
    for days, horizon in product(lengths, horizons):
        cells |= shares(partial(trial, days, horizon), samples)
    highest: dict[str, dict[tuple[int, int], float]] = defaultdict(lambda: defaultdict(float))
    for (name, days, horizon, _), rate in cells.items():
        highest[name][days, horizon] = max(highest[name][days, horizon], rate)
    print_table(
        [f"Failed, %, at h = {' / '.join(map(str, horizons))}", *(f"T = {days:,}" for days in lengths)],
        (
            [name, *(" / ".join(f"{100 * rates[days, horizon]:.1f}" for horizon in horizons) for days in lengths)]
            for name, rates in highest.items()
        ),
    )
    return cells


if __name__ == "__main__":
    samples = sample_count(2000)
    for process in MARKETS.values():
        tail_table(process)  # Once, before the worker processes fork.
    cells = measure(margins_trial, samples, LENGTHS, HORIZONS)
    cells |= measure(markets_trial, samples, LENGTHS, HORIZONS)
    cells |= measure(severity_trial, samples, (30, 250, 2500), (1, 10))
    print(f"{len(cells)} cells. The highest is {max(cells.values()):.1%}, at {max(cells, key=cells.__getitem__)}.")
    report_targets([str(key) for key, rate in cells.items() if rate > size_limit(0.05, samples)])
