"""The CPU time and memory of a large cube, against a bare NumPy loop, and of each estimator against the first."""

from collections.abc import Callable
from functools import partial

import numpy as np

import marginproof
from benchmarks.harness import peak_megabytes, report_limits, seconds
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


def medians(*works: Callable[[], object], repeats: int = REPEATS) -> Floats:
    """In turns, so that a change in the machine's load touches all alike."""
    return np.median([[seconds(work, 1) for work in works] for _ in range(repeats)], axis=0)


def estimator_rows(book: str, with_spots: bool) -> list[tuple[str, str, float, float]]:
    def runs(paths: int, *estimators: str) -> list[Callable[[], object]]:
        cube = OptionCube.simulate(book, paths, 0)
        dim = partial(marginproof.dim, cube.values, cube.days, regressors=cube.spots if with_spots else None)
        return [partial(dim, estimator=estimator) for estimator in estimators]

    old, new, auto, large = medians(*runs(PATHS, "least-squares", "quantile", "auto"), *runs(4 * PATHS, "quantile"))
    name = book + ", with spots" * with_spots
    return [
        (f"{name}: `quantile` over `least-squares`", f"{new:.3f} s, {old:.3f} s", new / old, 20),
        (f"{name}: `auto` over `least-squares`", f"{auto:.3f} s, {old:.3f} s", auto / old, 20),
        (f"{name}: a path's cost at 40,000 over 10,000", f"{large:.3f} s, {new:.3f} s", large / new / 4, 1.5),
    ]


if __name__ == "__main__":
    cube = OptionCube.simulate("Three calls and a short put", PATHS, 0, dates=DATES, step=1)
    whole = partial(marginproof.dim, cube.values, cube.days, margin_period=1, estimator="least-squares")
    np.testing.assert_allclose(whole().margin("posted")[1:], bare_loop(cube.values)[1:-1], atol=1e-6)
    bare, ours = medians(lambda: bare_loop(cube.values), whole)
    whole(estimator="auto")
    rows = [
        ("`least-squares` over a bare loop, 250 dates", f"{ours:.3f} s, {bare:.3f} s", ours / bare, 3),
        ("Peak memory, GB", "", peak_megabytes() / 1000, 1),
    ]
    for cell in (("Long call", False), ("Straddle", True), ("A call and a put on two shares", True)):
        rows += estimator_rows(*cell)
    report_limits(rows)
