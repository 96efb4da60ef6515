"""The CPU time and memory of a large cube, against a bare NumPy loop of the same regressions."""

import resource
import time
from collections.abc import Callable

import numpy as np

import marginproof
from benchmarks.harness import print_table, report_targets
from benchmarks.option_books import OptionCube
from marginproof.core.arrays import Floats

PATHS, DATES, REPEATS = 10_000, 250, 9


def bare_loop(values: Floats) -> Floats:
    margins = np.zeros_like(values)
    for date in range(1, DATES - 1):
        score = (values[date] - values[date].mean()) / values[date].std()
        basis = np.column_stack([np.ones(PATHS), score, score * score])
        coefficients = np.linalg.lstsq(basis, np.square(values[date + 1] - values[date]))[0]
        margins[date] = 2.3263478740408408 * np.sqrt(np.maximum(basis @ coefficients, 0))
    return margins


def cpu_seconds(work: Callable[[], object]) -> float:
    start = time.process_time()
    work()
    return time.process_time() - start


if __name__ == "__main__":
    cube = OptionCube.simulate("Three calls and a short put", PATHS, DATES, 1, 0)

    def whole() -> marginproof.DimResult:
        return marginproof.dim(cube.values, cube.days, margin_period=1)

    np.testing.assert_allclose(whole().margin("posted")[1:], bare_loop(cube.values)[1:-1], atol=1e-6)
    # In turns, so that a change in the machine's load touches both alike.
    turns = [(cpu_seconds(lambda: bare_loop(cube.values)), cpu_seconds(whole)) for _ in range(REPEATS)]
    bare, ours = np.median(turns, axis=0)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * 1024 / 1e6
    print_table(
        ["Cube", "Bare loop", "`dim`", "Ratio", "Peak memory of the process"],
        [[f"{PATHS:,} × {DATES}", f"{bare:.3f} s", f"{ours:.3f} s", f"{ours / bare:.2f}", f"{peak:.0f} MB"]],
    )
    report_targets(["within 3 times the bare loop"] * bool(ours > 3 * bare) + ["within 1 GB"] * (peak > 1000))
