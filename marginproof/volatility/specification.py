"""A GARCH model as linear constraints on seven parameters, so that one optimiser serves every variant.

    r(t) = mu + phi r(t−1) + e(t),    h(t) = omega + (alpha + gamma [e(t−1) < 0]) e(t−1)² + beta h(t−1)

The last parameter is 1 / ν of the Student t, and 0 for normal shocks. Returns are divided by their root mean square.
"""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from marginproof.core.arrays import Floats, Ints

MU, PHI, OMEGA, ALPHA, GAMMA, BETA, INVERSE_NU = range(7)
SIZE = 7
MIN_OMEGA = 1e-8
NU_RANGE = (2.05, 500.0)

# (alpha, beta). Likelihoods of a few hundred days often peak twice: at a long memory, a short one, or with no alpha.
_STARTS = ((0.08, 0.88), (0.15, 0.3), (0.01, 0.985), (0.1, 0.7), (0.0, 0.999), (0.3, 0.65), (0.03, 0.94), (0.05, 0.0))
_PERSISTENCE = {ALPHA: 1.0, GAMMA: 0.5, BETA: 1.0}

Constraint = tuple[dict[int, float], float]


@dataclass(frozen=True, kw_only=True)
class Specification:
    mean: Literal["zero", "constant", "ar1"] = "ar1"
    variance: Literal["constant", "garch", "gjr"] = "garch"
    student: bool = False
    targeted: bool = False  # The long-run variance is the sample's.

    @property
    def lags(self) -> int:
        return int(self.mean == "ar1")

    @property
    def free(self) -> Ints:
        means = {"zero": [], "constant": [MU], "ar1": [MU, PHI]}[self.mean]
        dynamics = {"constant": [], "garch": [ALPHA, BETA], "gjr": [ALPHA, GAMMA, BETA]}[self.variance]
        return np.array([*means, OMEGA, *dynamics, *[INVERSE_NU] * self.student], dtype=np.int64)

    @property
    def bounds(self) -> dict[str, Constraint]:
        """By the name of the boundary: weights on the parameters, and the least that their sum may be."""
        bounds: dict[str, Constraint] = {"omega = 0": ({OMEGA: 1.0}, MIN_OMEGA)}
        if self.variance != "constant":
            bounds |= {"alpha = 0": ({ALPHA: 1.0}, 0.0), "beta = 0": ({BETA: 1.0}, 0.0)}
            if not self.targeted:  # Targeting makes this the same boundary as omega's.
                bounds["persistence = 1"] = ({index: -weight for index, weight in _PERSISTENCE.items()}, -1.0)
        if self.variance == "gjr":
            bounds["alpha + gamma = 0"] = ({ALPHA: 1.0, GAMMA: 1.0}, 0.0)
        if self.student:
            bounds[f"nu = {NU_RANGE[0]:g}"] = ({INVERSE_NU: -1.0}, -1 / NU_RANGE[0])
            bounds[f"nu = {NU_RANGE[1]:g}"] = ({INVERSE_NU: 1.0}, 1 / NU_RANGE[1])
        return bounds

    def walls(self) -> Floats:
        """The bounds as rows of weights, each followed by its least sum."""
        rows = [[*(weights.get(index, 0.0) for index in range(SIZE)), least] for weights, least in self.bounds.values()]
        return np.array(rows)

    def directions(self) -> Floats:
        """Rows that span the moves which the model allows."""
        rows = np.eye(SIZE)
        if self.targeted:
            for index, weight in _PERSISTENCE.items():
                rows[index, OMEGA] = -weight
        return rows[[index for index in self.free if not (self.targeted and index == OMEGA)]]

    def starts(self) -> Floats:
        pairs = ((0.0, 0.0),) if self.variance == "constant" else _STARTS
        return np.array([[0, 0, 1 - alpha - beta, alpha, 0, beta, self.student / 8] for alpha, beta in pairs])
