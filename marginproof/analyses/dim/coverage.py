"""Whether a model's margin covers the cube's own changes in value, wherever the value stands."""

import numpy as np

from marginproof.analyses.dim.regression import moments
from marginproof.core.arrays import Floats
from marginproof.core.conventions import SIDES, Side
from marginproof.core.progress import batches
from marginproof.core.results import TestResult, simulated_test

BANDS = ("low", "middle", "high")
BAND_EDGE = 0.5  # In standard deviations of the value, which gives a normal one three like-sized bands.
BATCHES = 100
MIN_TAIL_PATHS = 5
DRAWS_AT_ONCE = 5000


class CoverageTally:
    """Exceedances by band of value and batch of paths. A path's dates depend on each other, but batches do not."""

    def __init__(self, paths: int, alpha: float, tolerance: float) -> None:
        self.paths, self.alpha, self.tolerance = paths, alpha, tolerance
        self.cells = np.arange(paths) * BATCHES // paths * len(BANDS)
        self.trials = np.zeros(BATCHES * len(BANDS))
        self.exceeded = {side: np.zeros_like(self.trials) for side in SIDES}
        self.beyond_tolerance = {side: np.zeros_like(self.trials) for side in SIDES}

    def add(self, values: Floats, changes: Floats, margins: dict[Side, Floats]) -> None:
        """One date, with a margin for each path or one for all. A matured date would dilute the rates."""
        if not changes.any():
            return
        centre, spread = moments(values)
        edge = BAND_EDGE * spread + 1e-12 * abs(centre)
        cells = self.cells + (values >= centre - edge) + (values > centre + edge)
        self.trials += np.bincount(cells, minlength=self.trials.size)
        for side, margin in margins.items():
            losses = -changes if side == "posted" else changes
            hit = np.flatnonzero(losses > margin)
            far = hit[losses[hit] > (1 + self.tolerance) * margin.take(hit, mode="clip")]
            self.exceeded[side] += np.bincount(cells[hit], minlength=self.trials.size)
            self.beyond_tolerance[side] += np.bincount(cells[far], minlength=self.trials.size)

    def rates(self, side: Side) -> dict[str, float | None]:
        """The share of changes that exceed the margin, on all paths and in each band."""
        hits, trials = _by_band(self.exceeded[side]).sum(axis=0), _by_band(self.trials).sum(axis=0)
        shares = zip(("all", *BANDS), hits, trials, strict=True)
        return {name: float(count / total) if total else None for name, count, total in shares}

    def test(self, side: Side, significance: float, simulations: int, seed: int) -> TestResult:
        """The null is that the margin, raised by the tolerance, is exceeded at a rate of alpha at most in every band.

        The statistic is the largest t over the bands, and its distribution comes from resampling whole batches.
        """
        needed = max(BATCHES, round(MIN_TAIL_PATHS / self.alpha))
        if self.paths < needed:
            return TestResult(reason=f"It takes {needed:,} paths to test a margin at this confidence.")
        if not self.trials.any():
            return TestResult(reason="No value in the cube ever changes.")
        excess = _by_band(self.beyond_tolerance[side] - self.alpha * self.trials)
        observed = _t_values(np.ones((1, BATCHES)), excess)[0]
        random, centred = np.random.default_rng(seed), excess - excess.mean(axis=0)
        draws = []
        for size in map(len, batches(simulations, DRAWS_AT_ONCE)):
            picks = random.integers(BATCHES, size=(size, BATCHES)) + BATCHES * np.arange(size)[:, None]
            weights = np.bincount(picks.ravel(), minlength=picks.size).reshape(picks.shape).astype(float)
            draws.append(_t_values(weights, centred).max(axis=1))
        worst_band = ("all", *BANDS)[int(observed.argmax())]
        return simulated_test(observed.max(), np.concatenate(draws), significance, worst_band=worst_band)


def _by_band(counts: Floats) -> Floats:
    """Batches × bands, with the sum over the bands first."""
    table = counts.reshape(BATCHES, len(BANDS))
    return np.column_stack([table.sum(axis=1), table])


def _t_values(weights: Floats, excess: Floats) -> Floats:
    mean = weights @ excess / BATCHES
    variance = np.maximum(weights @ np.square(excess) / BATCHES - np.square(mean), 0.0)
    # One exceedance's worth of variance is added, so that a band with none has a finite t.
    return mean * np.sqrt(BATCHES / (variance + 1 / BATCHES))
