"""GARCH(1,1) and GJR-GARCH(1,1) by maximum likelihood, once or on a moving window."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any, ClassVar, Literal

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from marginproof.core.arguments import checked
from marginproof.core.arrays import Flags, Floats, Ints, as_numbers, row_dates
from marginproof.core.errors import InputError
from marginproof.core.pictures import Trace, picture
from marginproof.core.plain import plain
from marginproof.core.progress import batches
from marginproof.core.results import Result
from marginproof.volatility.specification import ALPHA, BETA, GAMMA, INVERSE_NU, MU, OMEGA, PHI, SIZE, Specification
from marginproof.volatility.warnings import wanders

MIN_WINDOW = 100
_DAYS_IN_A_BATCH = 128_000  # Bounds the residuals in memory, and the wait between reports of progress.


@dataclass(frozen=True, kw_only=True, repr=False)
class GarchFit(Result):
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

    volatilities: ClassVar[Floats]
    residuals: ClassVar[Floats]
    standard_errors: ClassVar[dict[str, float]] = {}
    hessian_standard_errors: ClassVar[dict[str, float]] = {}

    def to_dict(self) -> dict[str, Any]:
        """The fit, with its standard errors, volatilities and residuals, ready for `json.dumps`."""
        return plain(vars(self))

    def to_frame(self) -> pd.DataFrame:
        """The parameters, one a row."""
        rows = [(name, getattr(self, name), error) for name, error in self.standard_errors.items()]
        return pd.DataFrame(rows, columns=["parameter", "estimate", "standard_error"])

    def plot(self) -> Any:
        """The volatility, day by day."""
        return picture("Day", "Volatility", [Trace("Fitted volatility", None, self.volatilities)])

    def _headline(self) -> str:
        state = "" if self.converged else ", not converged"
        return f"omega {self.omega:.4g}, alpha {self.alpha:.4g}, gamma {self.gamma:.4g}, beta {self.beta:.4g}{state}."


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

    Returns:
        The parameters, each day's `volatilities` and standardised `residuals`, and by parameter the `standard_errors`,
        which hold though the shocks' distribution is wrong, and the `hessian_standard_errors`, which do not. Neither is
        to be trusted beside a boundary, and a parameter that one fixes has NaN.

    Raises:
        InputError: An argument cannot be used.

    Examples:
        >>> returns = np.random.default_rng(0).normal(size=1000) * np.repeat([1, 3, 1, 2], 250)
        >>> fit = marginproof.fit_garch(returns)
        >>> fit.converged, round(fit.alpha + fit.beta, 2), list(fit.standard_errors)
        (True, 1.0, ['mu', 'omega', 'alpha', 'beta'])

    References:
        Bollerslev (1986); Bollerslev and Wooldridge (1992); Glosten, Jagannathan and Runkle (1993); Fiorentini,
        Calzolari and Panattoni (1996).
    """
    series = as_numbers("returns", returns, "days")
    row_dates(None, "returns", returns)
    if series.size < MIN_WINDOW:
        raise InputError("returns", f"There are only {series.size}.", f"Pass at least {MIN_WINDOW}.")
    largest = np.abs(series).max()
    if np.ptp(series) <= 1e-9 * largest:
        raise InputError("returns", "They are all the same.", "Pass returns that vary.")
    if not 1e-100 < largest < 1e100:
        raise InputError(
            "returns", f"The largest is {largest:g}, which cannot be squared safely.", "Change their unit."
        )
    if series.min() > 0 and wanders(series):
        cause = "They are all positive and wander, as prices do."
        raise InputError("returns", cause, "Pass returns, such as numpy.diff(numpy.log(prices)).")
    specification = Specification(
        mean=mean, variance="gjr" if asymmetric else "garch", student=shocks == "t", targeted=variance_targeting
    )
    fits, residuals = next(rolling_fits(series, series.size, specification))
    fit, lags = fits.at(0), specification.lags

    from marginproof.volatility.inference import Inference

    inference, unknown = Inference(series, specification, fits.parameters[0]), np.full(lags, np.nan)
    robust, from_hessian = inference.standard_errors(int(fits.walls[0]))
    return fit.carrying(
        volatilities=np.concatenate([unknown, inference.volatilities()]),
        residuals=np.concatenate([unknown, residuals[0]]),
        standard_errors=robust,
        hessian_standard_errors=from_hessian,
    )
