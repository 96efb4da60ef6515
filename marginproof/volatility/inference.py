"""A GARCH fit's volatilities and standard errors. It loads Numba."""

import numpy as np
from scipy.linalg import null_space
from scipy.special import gammaln

from marginproof.core.arrays import Floats
from marginproof.volatility.compiled.likelihood import SCRATCH_ROWS, E, H, evaluate, run_filter
from marginproof.volatility.specification import INVERSE_NU, MU, OMEGA, SIZE, Specification

NAMES = ("mu", "phi", "omega", "alpha", "gamma", "beta", "nu")
STEP = 1e-6


class Inference:
    """It works, as the fit does, on returns divided by their root mean square."""

    def __init__(self, returns: Floats, specification: Specification, parameters: Floats) -> None:
        self.specification, self.scale = specification, float(np.sqrt(np.mean(returns**2)))
        self.units = np.ones(SIZE)
        self.units[[MU, OMEGA]] = self.scale, self.scale**2
        self.theta, scaled = parameters / self.units, returns / self.scale
        self.days = returns.size - specification.lags
        self.returns, self.lagged = scaled[specification.lags :], scaled[: self.days]
        self.work = np.zeros((SCRATCH_ROWS, self.days + 2))

    def volatilities(self) -> Floats:
        return self.scale * np.sqrt(self._filtered(self.theta)[1])

    def standard_errors(self, walls: int) -> tuple[dict[str, float], dict[str, float]]:
        """Those of Bollerslev and Wooldridge, and those from the Hessian alone.

        The fit is held to the boundaries that `walls` marks, and a parameter that they fix gets NaN.
        """
        free, moves = self.specification.free, self.specification.directions()
        touched = [row[:SIZE] for bit, row in enumerate(self.specification.walls()) if walls >> bit & 1]
        if touched:
            moves = null_space(np.array(touched) @ moves.T).T @ moves
        hessian = np.zeros((SIZE, SIZE))
        evaluate(self.theta, self.returns, self.lagged, free, self.work, np.zeros(SIZE), hessian)
        information = -moves @ hessian @ moves.T
        if not moves.size or np.linalg.eigvalsh(information).min() <= 1e-9:
            return self._named(np.zeros((SIZE, SIZE))), self._named(np.zeros((SIZE, SIZE)))
        inverse, scores = np.linalg.inv(information), np.array([self._scores(move) for move in moves])
        sandwich = inverse @ scores @ scores.T @ inverse
        return self._named(moves.T @ sandwich @ moves), self._named(moves.T @ inverse @ moves)

    def _named(self, covariance: Floats) -> dict[str, float]:
        variances = np.diag(covariance)
        errors = np.sqrt(np.where(variances > 1e-24, variances, np.nan)) * self.units
        if self.specification.student:
            errors[INVERSE_NU] /= self.theta[INVERSE_NU] ** 2
        return {NAMES[index]: float(errors[index]) for index in self.specification.free}

    def _scores(self, move: Floats) -> Floats:
        return (self._each_day(self.theta + STEP * move) - self._each_day(self.theta - STEP * move)) / (2 * STEP)

    def _each_day(self, theta: Floats) -> Floats:
        """The log-likelihood, without its constant."""
        errors, variances = self._filtered(theta)
        if not self.specification.student:
            return -(np.log(variances) + errors**2 / variances) / 2
        nu = 1 / theta[INVERSE_NU]
        height = gammaln((nu + 1) / 2) - gammaln(nu / 2) - np.log((nu - 2) * variances) / 2
        return height - (nu + 1) / 2 * np.log1p(errors**2 / ((nu - 2) * variances))

    def _filtered(self, theta: Floats) -> tuple[Floats, Floats]:
        run_filter(theta, self.returns, self.lagged, self.work)
        return self.work[E, : self.days].copy(), self.work[H, 1 : self.days + 1].copy()
