"""The usual size of a change on each path."""

from dataclasses import dataclass

import numpy as np

from marginproof.analyses.dim.splines import spline_basis, steadied
from marginproof.core.arrays import Floats

MAX_DEGREES = 8
NEGLIGIBLE = 0.1  # Of the mean size of a change.
SMALLEST_SIZE = 0.01  # Of the mean size. The logarithms of smaller changes would bend the fit on the paths that matter.


@dataclass(frozen=True)
class Scale:
    """The mean size of a change, as a spline in the scores. It stays within the sizes that were seen."""

    degrees: int
    coefficients: Floats
    limits: tuple[float, float]

    def at(self, scores: Floats) -> Floats:
        return self.on(spline_basis(scores, self.degrees))

    def on(self, basis: Floats) -> Floats:
        return np.exp(np.clip(self.coefficients @ basis, *self.limits))


def fit_scale(scores: Floats, changes: Floats, degrees: int | None = None) -> tuple[Scale, Floats]:
    """The fit, and its value on each path. Without `degrees`, the spline is as supple as the paths warrant."""
    least = SMALLEST_SIZE * np.abs(changes).mean()
    sizes = np.maximum(np.abs(changes), least)

    def fitted(terms: int) -> tuple[Scale, Floats]:
        basis = spline_basis(scores, terms)
        scale = Scale(terms, _log_linear(basis, sizes), (np.log(least), np.log(sizes.max())))
        return scale, scale.on(basis)

    def criterion(scale: Scale, values: Floats) -> float:
        """Akaike's, with sizes taken as exponential."""
        return float(np.sum(sizes / values + np.log(values))) + scale.coefficients.size

    best = fitted(degrees or int(np.clip(np.cbrt(changes.size / max(len(scores), 1)) / 4, 1, 8)))
    while not degrees and climbs_like_a_step(best[1]) and best[0].degrees < MAX_DEGREES:
        finer = fitted(2 * best[0].degrees + 1)
        if criterion(*finer) >= criterion(*best):
            break
        best = finer
    return best


def climbs_like_a_step(sizes: Floats) -> bool:
    """As near an option's expiry, where many paths have next to no risk."""
    return bool(np.mean(sizes < NEGLIGIBLE * sizes.mean()) > 0.05)


def _log_linear(basis: Floats, sizes: Floats) -> Floats:
    """A gamma regression with a log link."""
    inverse = np.linalg.inv(steadied(basis @ basis.T))
    # The size of a normal variable is on average 1.5 times its geometric mean.
    coefficients = inverse @ (basis @ np.log(1.5 * sizes))
    for _ in range(30):
        # Capped, since a step from far below would otherwise overshoot without limit.
        step = inverse @ (basis @ np.minimum(sizes * np.exp(-coefficients @ basis) - 1, 30))
        reach = np.abs(step @ basis).max()
        coefficients += step / max(reach / 2, 1)
        if reach < 0.01:
            break
    return coefficients
