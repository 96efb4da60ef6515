"""The band within which the P-P curve of a correct model stays."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from marginproof.core.arrays import Floats

STEPS = 40
GRID = np.arange(STEPS + 1) / STEPS


@dataclass(frozen=True, kw_only=True)
class Band:
    """With probability `level`, the share of PITs below each point of `grid` is within bounds at all points at once."""

    level: float
    grid: tuple[float, ...]
    lower: tuple[float, ...]
    upper: tuple[float, ...]


def pp_curves(pits: Floats) -> NDArray[np.float32]:
    """The share of PITs below each point of GRID, along a new last axis."""
    rows = np.atleast_2d(pits)
    cells = np.minimum((rows * STEPS).astype(np.intp), STEPS - 1) + 1 + (STEPS + 1) * np.arange(len(rows))[:, None]
    counts = np.bincount(cells.ravel(), minlength=len(rows) * (STEPS + 1)).reshape(*pits.shape[:-1], STEPS + 1)
    return (counts.cumsum(axis=-1) / pits.shape[-1]).astype(np.float32)


def pp_band(null_curves: NDArray[np.float32], level: float) -> Band:
    """The narrowest envelope of equal pointwise rank that holds `level` of the curves (draws × GRID) whole."""
    ordered = np.sort(null_curves, axis=0)
    draws = len(ordered)
    depths = np.full(draws, draws)
    for column, values in zip(ordered.T, null_curves.T, strict=True):
        at_most, below = np.searchsorted(column, values, "right"), np.searchsorted(column, values, "left")
        depths = np.minimum(depths, np.minimum(at_most, draws - below))
    # One rank is given up because each of these curves helped to draw the envelope, and a new one has not.
    rank = max(int(np.sort(depths)[int((1 - level) * draws)]) - 1, 1)
    lower, upper = (tuple(np.round(ordered[row].astype(float), 6).tolist()) for row in (rank - 1, draws - rank))
    return Band(level=level, grid=tuple(GRID.tolist()), lower=lower, upper=upper)
