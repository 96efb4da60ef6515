"""The risk-factor backtest against a path-by-path loop, and its memory on 20 factors."""

import resource
import time
from collections.abc import Callable
from itertools import pairwise
from statistics import median

import numpy as np
import pandas as pd
from scipy import stats

import marginproof
from benchmarks.exposure_markets import gbm, plain_anderson_darling, plain_cramer_von_mises, plain_pits
from benchmarks.harness import print_table, report_targets

PATHS, TIMED_PATHS, ROUNDS = 9999, 500, 5


def cpu_seconds(work: Callable[[], object]) -> float:
    start = time.process_time()
    work()
    return time.process_time() - start


def plain_loop(cramer_von_mises: Callable[[np.ndarray], object]) -> None:
    for path in range(TIMED_PATHS):
        for pits in plain_pits(pd.Series(gbm([7, path])[:, 0])).values():
            cramer_von_mises(pits)
            plain_anderson_darling(pits)


def speed_ratio() -> float:
    prices = gbm([1])[:, 0]
    contenders: dict[str, Callable[[], object]] = {
        "pandas and SciPy loop": lambda: plain_loop(lambda pits: stats.cramervonmises(pits, "uniform")),
        "the same, sparing SciPy's unused p-value": lambda: plain_loop(plain_cramer_von_mises),
        "marginproof, without the power table": lambda: marginproof.backtest_risk_factors(prices, power_drifts=()),
        "marginproof, with it (25 wrong models more)": lambda: marginproof.backtest_risk_factors(prices),
    }
    # In turns, so that a change in the machine's load falls on all alike.
    rounds = [[cpu_seconds(work) for work in contenders.values()] for _ in range(ROUNDS)]
    times = [median(column) for column in zip(*rounds, strict=True)]
    times[:2] = [took * PATHS / TIMED_PATHS for took in times[:2]]
    print(f"The loops are timed on {TIMED_PATHS} paths, and scaled up.\n")
    rows = ([name, f"{took:.2f}", f"{times[0] / took:.1f}"] for name, took in zip(contenders, times, strict=True))
    print_table([f"15 years, 3 horizons, {PATHS:,} paths", "CPU seconds", "Times as fast"], rows)
    return times[0] / times[-1]


def twenty_factors() -> tuple[float, float]:
    """The process's peak memory in GB, and the longest wait for a report of progress."""
    classes = {f"factor {number + 1}": f"class {number % 4}" for number in range(20)}
    reports = [time.process_time()]
    result = marginproof.backtest_risk_factors(
        gbm([2], 20, correlation=0.3), asset_classes=classes, progress=lambda _: reports.append(time.process_time())
    )
    reports.append(time.process_time())
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * 1024 / 1e9
    wait = max(later - earlier for earlier, later in pairwise(reports))
    print_table(
        ["Pairs of 20 factors", "CPU seconds", "Peak memory, GB", "Longest wait for progress, seconds"],
        [[len(result.correlations.pairs), f"{reports[-1] - reports[0]:.0f}", f"{peak:.2f}", f"{wait:.2f}"]],
    )
    return peak, wait


if __name__ == "__main__":
    ratio, (peak, wait) = speed_ratio(), twenty_factors()
    targets = {"20 times as fast": ratio >= 20, "within 2 GB": peak <= 2, "progress every 2 seconds": wait <= 2}
    report_targets([target for target, met in targets.items() if not met])
