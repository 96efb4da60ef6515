"""Each estimator's unscaled margin against the exact conditional quantile, on books of options."""

from collections.abc import Mapping
from functools import partial

import numpy as np

import marginproof
from benchmarks.harness import print_table, report_targets, sample_count
from benchmarks.option_books import OptionCube
from marginproof import DimResult
from marginproof.core.conventions import SIDES

PATHS, CHECKED_PATHS, CHECKED_DATES = 10_000, 300, 8
# By book: whether the spots are given as regressors, and the most that the default's error may be.
CELLS = [
    ("Long call", False, 0.05),
    ("Five-year forward", False, 0.05),
    ("Three calls and a short put", False, 0.05),
    ("Straddle", True, 0.07),
    ("A call and a put on two shares", True, 0.07),
    ("A straddle and a short call on two shares", True, 0.07),
]


def errors(cube: OptionCube, results: Mapping[str, DimResult], paths: int = CHECKED_PATHS) -> dict[str, list[float]]:
    """For each result, the mean of each path's relative error, posted and received."""
    dates = np.linspace(1, cube.days.size - 2, CHECKED_DATES).round().astype(int)
    truths = [cube.true_margins(date, paths) for date in dates]
    true = {side: np.array([truth[side] for truth in truths]) for side in SIDES}
    return {
        name: [float(np.abs(result.margin(side)[dates, :paths] / true[side] - 1).mean()) for side in SIDES]
        for name, result in results.items()
    }


if __name__ == "__main__":
    seeds, rows, missed = range(sample_count(5)), [], []
    for book, with_spots, limit in CELLS:
        tables, defaults = [], []
        for seed in seeds:
            cube = OptionCube.simulate(book, PATHS, seed)
            dim = partial(marginproof.dim, cube.values, cube.days)
            regressors = cube.spots if with_spots else None
            results = {
                "default": dim(regressors=regressors),
                "least-squares": dim(regressors=regressors, estimator="least-squares"),
                "default from values": dim(),
                "nadaraya-watson": dim(estimator="nadaraya-watson"),
            }
            tables.append(errors(cube, results))
            defaults.append(results["default"])
        worst = max(max(table["default"]) for table in tables)
        passed = sum(result.verdict.outcome == "pass" for result in defaults)
        chosen = sum(result.selection.estimator == "quantile" for result in defaults)
        means = [" / ".join(f"{x:.1%}" for x in np.mean([one[name] for one in tables], axis=0)) for name in results]
        rows.append([book + ", with spots" * with_spots, *means, f"{worst:.1%}", chosen, passed])
        missed += [book] * (worst > limit or passed < len(seeds))
    print_table(["Book", *results, "Default's worst", "Chose quantile", "Passed"], rows)
    report_targets(missed)
