"""How far PITs lie from the uniform distribution. Large means far, and every function reduces the last axis."""

from collections.abc import Callable, Iterable
from functools import partial
from typing import Literal

import numpy as np

from marginproof.core.arrays import Floats, Ints

# "high": outcomes run above their forecasts, so PITs crowd towards 1.
Direction = Literal["high", "low"]

# Anderson-Darling is infinite at a PIT of 0 or 1, so it takes none as nearer to them than this.
NEAREST_TO_EDGE = 1e-12


class Weight:
    """A weight w(x) on [0, 1] for `one_sided`, tabulated as its running integrals of 1, x and x²."""

    CELLS = 2**16

    def __init__(self, function: Callable[[Floats], Floats]) -> None:
        middles = (np.arange(self.CELLS) + 0.5) / self.CELLS
        self._cells = function(middles) * middles ** np.arange(3)[:, None] / self.CELLS
        self._before = np.cumsum(self._cells, axis=1) - self._cells

    def integrals(self, upper: Floats) -> list[Floats]:
        scaled = upper * self.CELLS
        cell = np.minimum(scaled.astype(np.intp), self.CELLS - 1)
        part = scaled - cell
        return [before[cell] + part * within[cell] for before, within in zip(self._before, self._cells, strict=True)]


def distances(pits: Floats, names: Iterable[str]) -> dict[str, Floats]:
    """The named distances, from one sort.

    `cramer_von_mises` is n ∫ (Fₙ − x)² dx, `anderson_darling` the same with weight 1 / x(1 − x), and
    `kolmogorov_smirnov` sup |Fₙ − x|. `too_high` and `too_low` are `one_sided`, unweighted; they sum to the first.
    """
    ordered = np.sort(pits, axis=-1)
    return {name: _OF_ORDERED[name](ordered) for name in names}


def one_sided(pits: Floats, direction: Direction, weight: Weight | None = None) -> Floats:
    """n ∫ max(x − Fₙ(x), 0)² w(x) dx for "high": the conservative portfolio test of Anfuso, Karyampas and Nawroth.

    It can only shrink when a PIT falls, so prudence is never penalised. "low" is the same of 1 − PIT.
    """
    return _too_high(np.sort(pits if direction == "high" else 1 - pits, axis=-1), weight)


def exception_counts(pits: Floats, rate: float, direction: Direction) -> Ints:
    """The outcomes beyond the quantile that a correct forecast exceeds with probability `rate`."""
    return np.count_nonzero(pits > 1 - rate if direction == "high" else pits < rate, axis=-1)


def _cramer_von_mises(ordered: Floats) -> Floats:
    count = ordered.shape[-1]
    gaps = ordered - (np.arange(count) + 0.5) / count
    return np.einsum("...i,...i->...", gaps, gaps) + 1 / (12 * count)


def _anderson_darling(ordered: Floats) -> Floats:
    count = ordered.shape[-1]
    inside = np.clip(ordered, NEAREST_TO_EDGE, 1 - NEAREST_TO_EDGE)
    weights = (2 * np.arange(count) + 1) / count
    return -count - np.log(inside) @ weights - np.log(1 - inside) @ weights[::-1].copy()


def _kolmogorov_smirnov(ordered: Floats) -> Floats:
    count = ordered.shape[-1]
    return np.abs(ordered - (np.arange(count) + 0.5) / count).max(axis=-1) + 0.5 / count


def _too_high(ordered: Floats, weight: Weight | None = None) -> Floats:
    # Fₙ is flat up to each PIT, and is below x only beyond its own level.
    count = ordered.shape[-1]
    level = np.arange(count) / count
    previous = np.concatenate([np.zeros_like(ordered[..., :1]), ordered[..., :-1]], axis=-1)
    lower, upper = np.maximum(previous, level), np.maximum(ordered, level)
    if weight is None:
        start, stop = lower - level, upper - level
        return count * (stop * stop * stop - start * start * start).sum(axis=-1) / 3
    mass, first, second = (b - a for a, b in zip(weight.integrals(lower), weight.integrals(upper), strict=True))
    return count * np.maximum(second - 2 * level * first + level**2 * mass, 0).sum(axis=-1)


def _mirrored(distance: Callable[[Floats], Floats], ordered: Floats) -> Floats:
    return distance(1 - ordered[..., ::-1])


_OF_ORDERED: dict[str, Callable[[Floats], Floats]] = {
    "cramer_von_mises": _cramer_von_mises,
    "anderson_darling": _anderson_darling,
    "kolmogorov_smirnov": _kolmogorov_smirnov,
    "too_high": _too_high,
    "too_low": partial(_mirrored, _too_high),
}
