"""What correct forecasts would give on the same windows."""

from dataclasses import dataclass
from threading import Lock
from typing import Any

import numpy as np
from cachetools import LRUCache, cached
from numpy.typing import NDArray
from scipy import special

from marginproof.analyses.im_forecast.case import Case
from marginproof.core.arrays import Floats
from marginproof.core.conventions import TOO_OFTEN
from marginproof.core.progress import Progress
from marginproof.stats.pit.bands import Band, pp_band, pp_curves
from marginproof.stats.pit.brownian import Windows, gathered, null_scores
from marginproof.stats.pit.distances import distances, exception_counts

DISTANCES = ("anderson_darling", "cramer_von_mises", "kolmogorov_smirnov", "too_high", "too_low")
SMALLEST_SPREAD = 1e-9
# Far in the tail one fat-tailed shock makes a longer run of exceptions than normal shocks do. Counting them on longer
# windows allows for that; benchmarks/calibration.py measures the size with both kinds of shock.
FAR_TAIL, FAR_TAIL_STRETCH = 0.05, 1.5


@dataclass(frozen=True)
class Null:
    """Draws by name. `tripled` counts the exceptions of a forecast that has three times too many."""

    draws: dict[str, NDArray[Any]]
    band: Band | None


def studentised(values: Floats, centre: float = 0.0) -> Floats:
    """The mean's distance above `centre`, in standard deviations of the values."""
    return (values.mean(axis=-1) - centre) / np.maximum(values.std(axis=-1), SMALLEST_SPREAD)


def _key(case: Case, progress: Progress) -> tuple[Any, ...]:
    terms, windows = case.terms, case.null_windows
    grid = ((windows.start - windows.start.min()).tobytes(), (windows.end - windows.start).tobytes())
    return (*grid, case.by_path, terms.rate, terms.significance, terms.simulations, terms.seed)


# Portfolios and sides usually share their dates.
@cached(LRUCache(maxsize=32), key=_key, lock=Lock())
def null_of(case: Case, progress: Progress) -> Null:
    terms, own = case.terms, case.null_windows
    windows, lengths = {"own": own}, own.end - own.start
    if terms.rate < FAR_TAIL:
        windows["stretched"] = Windows(own.start, own.start + FAR_TAIL_STRETCH * lengths)

    def measure(batch: dict[str, Floats]) -> dict[str, NDArray[Any]]:
        scores, pits = batch["own"], special.ndtr(batch["own"])
        counted = special.ndtr(batch["stretched"]) if "stretched" in batch else pits
        measures: dict[str, NDArray[Any]] = {
            "exceptions": exception_counts(counted, terms.rate, "high"),
            "tripled": exception_counts(counted, min(TOO_OFTEN * terms.rate, 1.0), "high"),
            # Errors, unlike PITs, grow with the horizon.
            "mean": studentised(scores * np.sqrt(lengths)),
        }
        return measures | distances(pits, DISTANCES) | {"curves": pp_curves(pits)} if case.by_path else measures

    batches = null_scores(windows, terms.simulations, np.random.default_rng([terms.seed, 0]), progress)
    draws = gathered({0: measure(batch)} for batch in batches)[0]
    band = pp_band(draws.pop("curves"), 1 - terms.significance) if case.by_path else None
    return Null(draws, band)
