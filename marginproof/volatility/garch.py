"""GARCH(1,1) and GJR-GARCH(1,1) by maximum likelihood, once or on a moving window."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from marginproof.core.arguments import checked
from marginproof.core.arrays import Flags, Floats, Ints, as_numbers
from marginproof.core.errors import InputError
from marginproof.core.progress import batches
from marginproof.volatility.specification import ALPHA, BETA, GAMMA, INVERSE_NU, MU, OMEGA, PHI, SIZE, Specification

MIN_WINDOW = 100
_DAYS_IN_A_BATCH = 128_000  # Bounds the residuals in memory, and the wait between reports of progress.


@dataclass(frozen=True, kw_only=True)
class GarchFit:
    """r(t) = mu + phi r(t−1) + e(t), with variance h(t) = omega + (alpha + gamma [e(t−1) < 0]) e(t−1)² + beta h(t−1).

    `nu` is None for normal shocks. `boundaries` names the limits of the parameters on which the fit rests.
    """

    mu: float
    phi: float
    omega: float
    alpha: float
    gamma: float
    beta: float
    nu: float | None
    log_likelihood: float
    converged: bool
    boundaries: tuple[str, ...]
    next_mean: float
    next_volatility: float


@dataclass(frozen=True, kw_only=True)
class FitCounts:
    """How a model's fits ended. All are used. A fit may rest on several `boundaries`."""

    fits: int
    not_converged: int
    on_boundary: int
    boundaries: dict[str, int]
    latest: GarchFit

    def __str__(self) -> str:
        return f"{self.fits:,} in all, {self.not_converged:,} not converged, {self.on_boundary:,} on a boundary"


@dataclass(frozen=True, eq=False)
class Fits:
    """One row for each window."""

    specification: Specification
    parameters: Floats
    log_likelihood: Floats
    converged: Flags
    walls: Ints
    next_mean: Floats
    next_volatility: Floats

    @classmethod
    def joined(cls, parts: Sequence["Fits"]) -> "Fits":
        columns = list(vars(parts[0]))[1:]
        return cls(parts[0].specification, *(np.concatenate([vars(part)[name] for part in parts]) for name in columns))

    def at(self, row: int) -> GarchFit:
        theta = self.parameters[row].tolist()
        return GarchFit(
            mu=theta[MU],
            phi=theta[PHI],
            omega=theta[OMEGA],
            alpha=_without_rounding(theta[ALPHA]),
            gamma=_without_rounding(theta[GAMMA]),
            beta=_without_rounding(theta[BETA]),
            nu=1 / theta[INVERSE_NU] if self.specification.student else None,
            log_likelihood=float(self.log_likelihood[row]),
            converged=bool(self.converged[row]),
            boundaries=tuple(name for name, on in self._on_each_boundary().items() if on[row]),
            next_mean=float(self.next_mean[row]),
            next_volatility=float(self.next_volatility[row]),
        )

    def counts(self) -> FitCounts:
        return FitCounts(
            fits=self.walls.size,
            not_converged=int(np.count_nonzero(~self.converged)),
            on_boundary=int(np.count_nonzero(self.walls)),
            boundaries={name: int(on.sum()) for name, on in self._on_each_boundary().items() if on.any()},
            latest=self.at(-1),
        )

    def columns(self) -> dict[str, Floats]:
        """The parameters that shape the variance, and the state of each fit."""
        theta = self.parameters
        columns = {"omega": theta[:, OMEGA], "alpha": theta[:, ALPHA].round(12), "beta": theta[:, BETA].round(12)}
        if self.specification.variance == "gjr":
            columns["gamma"] = theta[:, GAMMA].round(12)
        if self.specification.student:
            columns["nu"] = 1 / theta[:, INVERSE_NU]
        return columns | {"converged": self.converged.astype(float), "on_boundary": (self.walls > 0).astype(float)}

    def _on_each_boundary(self) -> dict[str, Flags]:
        return {name: self.walls >> bit & 1 == 1 for bit, name in enumerate(self.specification.bounds)}


def _without_rounding(value: float) -> float:
    return 0.0 if abs(value) < 1e-12 else value


def rolling_fits(returns: Floats, window: int, specification: Specification) -> Iterator[tuple[Fits, Floats]]:
    """Batches of fits and their standardised residuals. Fit i uses `returns[i : i + window]`, which must vary."""
    from marginproof.volatility.compiled import rolling

    series, lags, total = np.array(returns, dtype=np.float64), specification.lags, returns.size - window + 1
    model = (specification.free, specification.directions(), specification.walls(), specification.starts())
    peaks, count = np.zeros((rolling.PEAKS + 1, rolling.COLUMNS)), 0
    for batch in batches(total, _DAYS_IN_A_BATCH // window):
        rows = len(batch)
        table, residuals = np.empty((rows, rolling.COLUMNS)), np.empty((rows, window - lags))
        count = rolling.refit(series, window, lags, batch.start, model, peaks, count, table, residuals)
        likelihood, converged, walls, mean, volatility = table[:, SIZE:].T
        fits = Fits(specification, table[:, :SIZE], likelihood, converged > 0, walls.astype(np.int64), mean, volatility)
        yield fits, residuals


def single_fit(returns: Floats, specification: Specification) -> Fits:
    return next(rolling_fits(returns, returns.size, specification))[0]


@checked()
def fit_garch(
    returns: ArrayLike,
    *,
    mean: Literal["zero", "constant", "ar1"] = "constant",
    shocks: Literal["normal", "t"] = "normal",
    asymmetric: bool = False,
    variance_targeting: bool = False,
) -> GarchFit:
    """Fit GARCH(1,1) by maximum likelihood, with the start-up of Fiorentini, Calzolari and Panattoni (1996).

    Args:
        returns: One a day, oldest first, in any unit.
        mean: The model of the mean. With "ar1" the first return serves only as a lag.
        shocks: Their distribution, with unit variance.
        asymmetric: Let a fall move the variance more or less than a rise (GJR-GARCH).
        variance_targeting: Tie the long-run variance to the mean squared return.

    Raises:
        InputError: An argument cannot be used.
    """
    series = as_numbers("returns", returns, "days")
    if series.size < MIN_WINDOW:
        raise InputError("returns", f"There are only {series.size}.", f"Pass at least {MIN_WINDOW}.")
    largest = np.abs(series).max()
    if np.ptp(series) <= 1e-9 * largest:
        raise InputError("returns", "They are all the same.", "Pass returns that vary.")
    if not 1e-100 < largest < 1e100:
        raise InputError(
            "returns", f"The largest is {largest:g}, which cannot be squared safely.", "Change their unit."
        )
    specification = Specification(
        mean=mean, variance="gjr" if asymmetric else "garch", student=shocks == "t", targeted=variance_targeting
    )
    return single_fit(series, specification).at(0)
