"""Whether a model's margin covers the cube's own changes in value, wherever the value stands."""

from collections.abc import Mapping

import numpy as np
from scipy import special

from marginproof.analyses.dim.estimators import MIN_TAIL_PATHS
from marginproof.analyses.dim.regression import moments
from marginproof.analyses.dim.term_structure import TermStructure
from marginproof.core.arrays import Floats, Ints
from marginproof.core.conventions import SIDES, Side
from marginproof.core.progress import batches
from marginproof.core.results import TestResult, simulated_test

BANDS = ("low", "middle", "high", "far")
BAND_EDGE = 0.5  # In standard deviations of the value, which gives a normal one three like-sized bands.
VALUE_BANDS = 3
BATCHES = 100
DRAWS_AT_ONCE = 5000


class CoverageTally:
    """Exceedances by batch of paths, band of value, and near or far date. Batches are independent of each other."""

    def __init__(self, paths: int, alpha: float, tolerance: float) -> None:
        self.paths, self.alpha, self.tolerance = paths, alpha, tolerance
        self.trials = np.zeros(BATCHES * 2 * VALUE_BANDS)
        self.exceeded = {side: np.zeros_like(self.trials) for side in SIDES}
        self.beyond_tolerance = {side: np.zeros_like(self.trials) for side in SIDES}
        self.within_tolerance = {side: np.zeros_like(self.trials) for side in SIDES}

    def add(self, cells: Ints, changes: Floats, margins: Mapping[Side, Floats]) -> None:
        """One date, with a margin for each path or one for all."""
        self.trials += np.bincount(cells, minlength=self.trials.size)
        for side, margin in margins.items():
            losses = -changes if side == "posted" else changes
            near = np.flatnonzero(losses * (1 + self.tolerance) > margin)
            loss, held = losses[near], margin.take(near, mode="clip")
            self.within_tolerance[side] += np.bincount(cells[near], minlength=self.trials.size)
            self.exceeded[side] += np.bincount(cells[near], loss > held, self.trials.size)
            beyond = loss > (1 + self.tolerance) * held
            self.beyond_tolerance[side] += np.bincount(cells[near], beyond, self.trials.size)

    def has_room(self, side: Side, significance: float) -> bool:
        """Whether the margin, lowered by the tolerance, would still be exceeded significantly too seldom."""
        spare = _by_band(self.alpha * self.trials - self.within_tolerance[side])
        return bool(_t_values(np.ones((1, BATCHES)), spare)[0, 0] > -special.ndtri(significance))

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


class Coverage:
    """The tallies of the model's own margin, of the one delivered, and of that before a deliberate haircut."""

    def __init__(self, paths: int, alpha: float, tolerance: float, terms: Mapping[Side, TermStructure]) -> None:
        delivered = {side: term.alpha for side, term in terms.items()}
        # A haircut on received margin is a prudent choice, and no fault of the model.
        self.multiples = dict(delivered)
        self.multiples["received"] = delivered["received"] / np.minimum(terms["received"].kept, 1)
        self._tallies: list[tuple[dict[Side, Floats], CoverageTally]] = []
        self._batches = np.arange(paths) * BATCHES // paths
        self.own, self.judged, self.delivered = (
            self._tally(multiples, CoverageTally(paths, alpha, tolerance))
            for multiples in ({side: np.ones_like(delivered[side]) for side in SIDES}, self.multiples, delivered)
        )

    def add(self, date: int, values: Floats, changes: Floats, margins: Mapping[Side, Floats], *, far: bool) -> None:
        centre, spread = moments(values)
        edge = BAND_EDGE * spread + 1e-12 * abs(centre)
        cells = (2 * self._batches + far) * VALUE_BANDS + (values >= centre - edge) + (values > centre + edge)
        for multiples, tally in self._tallies:
            tally.add(cells, changes, {side: multiples[side][date] * margins[side] for side in SIDES})

    def _tally(self, multiples: dict[Side, Floats], fresh: CoverageTally) -> CoverageTally:
        for known, tally in self._tallies:
            if all(np.allclose(known[side], multiples[side], rtol=1e-12, atol=0) for side in SIDES):
                return tally
        self._tallies.append((multiples, fresh))
        return fresh


def _by_band(counts: Floats) -> Floats:
    """Batches × bands, with all paths first."""
    table = counts.reshape(BATCHES, 2, VALUE_BANDS)
    return np.column_stack([table.sum(axis=(1, 2)), table.sum(axis=1), table[:, 1].sum(axis=1)])


def _t_values(weights: Floats, excess: Floats) -> Floats:
    mean = weights @ excess / BATCHES
    variance = np.maximum(weights @ np.square(excess) / BATCHES - np.square(mean), 0.0)
    # One exceedance's worth of variance is added, so that a band with none has a finite t.
    return mean * np.sqrt(BATCHES / (variance + 1 / BATCHES))
