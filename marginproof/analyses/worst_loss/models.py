"""Each model's volatility on every day, and where each worst loss fell in the distribution that the model gave it."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from marginproof.analyses.worst_loss.distribution import worst_loss_distribution
from marginproof.analyses.worst_loss.periods import Periods
from marginproof.analyses.worst_loss.settings import OWN, Settings
from marginproof.core.arrays import Floats
from marginproof.core.progress import Progress, batches, steps
from marginproof.volatility import estimators
from marginproof.volatility.garch import Fits, rolling_fits, single_fit
from marginproof.volatility.specification import Specification

STEPS_IN_A_BATCH = 20_000_000
SHOCK_POOL = 2**21


@dataclass(frozen=True, eq=False)
class Forecast:
    volatility: Floats  # From the first forecast to the last.
    pits: Floats  # One for each period.
    fits: Fits | None = None


@dataclass(frozen=True, eq=False)
class Forecaster:
    periods: Periods
    settings: Settings
    own: Floats | None

    def sweep(self, model: str, progress: Progress) -> Iterator[Forecast]:
        """One forecast for each value of the model's parameter."""
        values = [value or 0.0 for value in self.settings.values_of(model)]
        if model in ("half_kernel", "fourier_printed", "fourier_symmetric"):
            rows = estimators.half_kernels(self._returns, self._window, values, self._gains(model), progress)
            yield from (self._normal(self._tested(row)) for row in rows)
            return
        for value, report in steps(values, progress):
            yield self._one(model, value, report)

    def _one(self, model: str, value: float, progress: Progress) -> Forecast:
        returns, window, periods = self._returns, self._window, self.periods
        if model == OWN and self.own is not None:
            return self._normal(self.own[periods.history.origins][periods.first : periods.last + 1])
        if model == "unweighted":
            return self._normal(self._tested(estimators.unweighted(returns, window)))
        if model in ("ewma", "blended"):
            estimate = estimators.ewma if model == "ewma" else estimators.blended
            return self._normal(self._tested(estimate(returns, window, value)))
        if model in ("hs", "fhs"):
            variance = np.ones(returns.size + 1) if model == "hs" else estimators.ewma_variance(returns, window, value)
            return self._resampled(np.sqrt(variance), progress)
        if model in ("arch", "arch_constant"):
            return self._arch(value, model == "arch", progress)
        if model == "garch_fixed":
            return self._fixed_garch()
        specification = Specification(mean="zero", variance="gjr" if model == "gjr" else "garch", targeted=True)
        batches, done = [], 0
        for batch, _ in rolling_fits(returns[periods.first - window : periods.last], window, specification):
            batches.append(batch)
            done += batch.walls.size
            progress(done / (periods.last - periods.first + 1))
        fits = Fits.joined(batches)
        return self._normal(fits.next_volatility, fits)

    @property
    def _returns(self) -> Floats:
        return self.periods.history.returns

    @property
    def _window(self) -> int:
        return self.settings.days_in_window

    def _tested(self, estimates: Floats) -> Floats:
        """Of estimates that begin after the first window."""
        return estimates[self.periods.first - self._window : self.periods.last - self._window + 1]

    def _gains(self, model: str) -> Floats | None:
        settings, window, width = self.settings, self._window, self.settings.filter_width
        if model == "fourier_printed":
            return estimators.printed_gains(window, settings.filter_centre or window - 3, width)
        if model == "fourier_symmetric":
            return estimators.symmetric_gains(window, settings.low_pass_centre or window // 2 - 3, width)
        return None

    def _normal(self, volatility: Floats, fits: Fits | None = None) -> Forecast:
        periods = self.periods
        # A short kernel may see only unchanged prices; any loss is then beyond its distribution.
        volatility = np.maximum(volatility * self.settings.volatility_scale, 1e-150)
        pits = worst_loss_distribution(self.settings.horizon).pits(
            periods.losses / volatility[: periods.count], periods.jitter
        )
        return Forecast(volatility, pits, fits)

    def _fixed_garch(self) -> Forecast:
        given, fits = self.settings.garch_parameters, None
        if given is None:
            fits = single_fit(self._returns[: self._window], Specification(mean="zero"))
            given = (fits.at(0).omega, fits.at(0).alpha, fits.at(0).beta)
        variance = estimators.variance_recursion(self._returns, self._window, *given)
        return self._normal(self._tested(np.sqrt(variance[self._window :])), fits)

    def _in_batches(self, fill: Callable[[slice, Floats], None], progress: Progress) -> Floats:
        pits, settings = np.empty(self.periods.count), self.settings
        size = STEPS_IN_A_BATCH // (settings.paths * (settings.horizon + settings.forward))
        for batch in batches(pits.size, size, progress):
            rows = slice(batch.start, batch.stop)
            fill(rows, pits[rows])
        return pits

    def _resampled(self, volatility: Floats, progress: Progress) -> Forecast:
        """Paths drawn from the window's returns, each divided by the volatility before it and scaled to today's."""
        from marginproof.volatility.compiled import paths

        periods, settings = self.periods, self.settings
        residuals = self._returns / volatility[:-1]
        today = self._tested(volatility[self._window :]) * settings.volatility_scale
        losses, tolerance = periods.losses / today[: periods.count], periods.tolerance / today[: periods.count]
        # The picks count from the window's start, so they fall on other returns as it moves.
        picks = np.random.default_rng([settings.seed, 2]).integers(
            self._window, size=(settings.horizon, settings.paths)
        )

        def fill(rows: slice, pits: Floats) -> None:
            sample = residuals[periods.first - self._window + rows.start :]
            paths.resampled_pits(sample, picks, losses[rows], tolerance[rows], periods.jitter[rows], pits)

        spread = today * self._tested(estimators.unweighted(residuals, self._window))
        return Forecast(spread, self._in_batches(fill, progress))

    @cached_property
    def _shock_pool(self) -> Floats:
        """Each day reads its own stretch, since the error of one shared set of paths would not average out."""
        settings = self.settings
        size = SHOCK_POOL + settings.paths * (settings.forward + settings.horizon)
        return np.random.default_rng([settings.seed, 3]).standard_normal(size)

    def _arch(self, alpha: float, simulated: bool, progress: Progress) -> Forecast:
        from marginproof.volatility.compiled import paths

        periods, settings = self.periods, self.settings
        omega = settings.arch_omega or self._tested(estimators.arch_intercepts(self._returns, self._window, alpha))
        variance = omega + alpha * self._returns[periods.first - 1 : periods.last] ** 2
        if not simulated:
            return self._normal(np.sqrt(variance))
        unit = np.broadcast_to(np.sqrt(omega) * settings.volatility_scale, variance.shape)
        losses, opening = periods.losses / unit[: periods.count], variance / omega
        starts = np.random.default_rng([settings.seed, 4]).integers(SHOCK_POOL, size=periods.count)
        design = (int(settings.paths), (int(settings.forward), int(settings.horizon)), alpha)

        def fill(rows: slice, pits: Floats) -> None:
            paths.arch_pits(
                self._shock_pool, starts[rows], *design, opening[rows], losses[rows], periods.jitter[rows], pits
            )

        return Forecast(unit * np.sqrt(opening), self._in_batches(fill, progress))
