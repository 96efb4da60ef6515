"""Smooth functions of the state on each path, which depend on neither its units nor its skew."""

from dataclasses import dataclass
from itertools import combinations

import numpy as np
from scipy import special

from marginproof.core.arrays import Floats, Ints

SCORE_KNOTS = 25
SPLINE_REACH = 2.5  # In normal scores. Beyond it a spline goes on straight.
RIDGE = 1e-9


def quantiles(values: Floats, levels: Floats) -> Floats:
    """As np.quantile, which for several levels is slower than one sort."""
    ordered, place = np.sort(values), levels * (values.size - 1)
    below, above = ordered[np.floor(place).astype(int)], ordered[np.ceil(place).astype(int)]
    return below + (above - below) * (place % 1)


def varying(rows: Floats) -> Ints:
    return np.flatnonzero(np.ptp(rows, axis=1) > 1e-12 * np.abs(rows).max(axis=1))


@dataclass(frozen=True)
class NormalScores:
    """Maps each row that varies to Φ⁻¹ of its rank. Beyond the simulated range a score stays at its last value."""

    kept: Ints
    maps: list[tuple[Floats, Floats]]

    @classmethod
    def of(cls, rows: Floats) -> "NormalScores":
        kept, maps = varying(rows), []
        grid = np.linspace(1, -1, SCORE_KNOTS) * special.ndtri(0.5 / rows.shape[1])
        levels = np.concatenate([[0], special.ndtr(grid[1:-1]), [1]])
        for row in rows[kept]:
            knots, tied = np.unique(quantiles(row, levels), return_inverse=True)
            maps.append((knots, np.bincount(tied, grid) / np.bincount(tied)))
        return cls(kept, maps)

    def at(self, rows: Floats) -> Floats:
        scores = [np.interp(row, *knots) for row, knots in zip(rows[self.kept], self.maps, strict=True)]
        return np.reshape(scores, (self.kept.size, rows.shape[1]))


def spline_basis(scores: Floats, degrees: int, *, crossed: bool = False) -> Floats:
    """A constant, and a natural cubic spline of `degrees` terms in each score. `crossed` adds their products."""
    pairs = list(combinations(scores, 2)) if crossed else []
    basis = np.ones((1 + degrees * len(scores) + len(pairs), scores.shape[1]))
    knots, rows = np.linspace(-SPLINE_REACH, SPLINE_REACH, degrees + 1), iter(basis[1:])
    for score in scores if degrees else ():
        next(rows)[:] = score
        if degrees > 1:
            last = _cube_beyond(score, knots[-1])
            *slopes, final = ((_cube_beyond(score, knot) - last) / (knots[-1] - knot) for knot in knots[:-1])
            for slope in slopes:
                np.subtract(slope, final, out=next(rows))
    for first, second in pairs:
        np.multiply(first, second, out=next(rows))
    return basis


def _cube_beyond(score: Floats, knot: float) -> Floats:
    beyond = np.maximum(score - knot, 0)
    return beyond * beyond * beyond


def steadied(gram: Floats) -> Floats:
    """The matrix of a regression's normal equations, made invertible even if some terms repeat others."""
    return gram + RIDGE * np.diag(gram.diagonal() + RIDGE * gram.trace())
