"""Historical simulation, EWMA normal, filtered historical simulation and GARCH-t, and EMIR's tools for each."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.special import ndtri, stdtrit

from marginproof.analyses.backtest.challengers.past import TEN_YEARS, YEAR, Past
from marginproof.core.arrays import Floats
from marginproof.core.periods import horizon_pnl
from marginproof.core.progress import Progress, steps
from marginproof.stats.margin.case import Parameters
from marginproof.volatility.estimators import ewma_variance
from marginproof.volatility.garch import single_fit
from marginproof.volatility.specification import Specification

DECAY = 0.94
FILTERED_WINDOW, GARCH_WINDOW, REFIT_DAYS = 1000, 2000, 125
BUFFER = STRESS_WEIGHT = 0.25
MODELS = {
    "hs": "Historical simulation",
    "ewma": "EWMA normal",
    "fhs": "Filtered historical simulation",
    "garch_t": "GARCH-t",
}
TOOLS = {"buffer": "with a 25% buffer", "stress_weight": "with a 25% stress weight", "floor": "with a ten-year floor"}


@dataclass(frozen=True, eq=False)
class History:
    """A P&L with NaN where there is none. If it `is_daily`, each row is one day's move, whatever the horizon.

    `position` is the size of the book, known beforehand, on each day and on the day after the last.
    Every margin here has that further day too.
    """

    pnl: Floats
    parameters: Parameters
    is_daily: bool = False
    position: Floats | None = None

    @cached_property
    def size(self) -> Floats:
        return np.ones(self.pnl.size + 1) if self.position is None else np.abs(self.position)

    @cached_property
    def outcomes(self) -> Floats:
        """What each day's margin has to cover."""
        horizon = self.parameters.horizon if self.is_daily else 1
        return horizon_pnl(self.pnl, horizon, worst_loss=self.parameters.worst_loss)

    @property
    def outcome_lag(self) -> int:
        return self.parameters.horizon if self.is_daily else self.parameters.span

    @cached_property
    def moves(self) -> Past:
        return Past(self._per_unit(self.pnl), 1 if self.is_daily else self.parameters.span)

    @cached_property
    def losses(self) -> Past:
        return Past(-self._per_unit(self.outcomes), self.outcome_lag)

    @property
    def moves_per_period(self) -> int:
        return self.parameters.horizon if self.is_daily else 1

    @property
    def tail(self) -> float:
        """Of the change over a period. Its worst loss passes a level twice as often, by reflection."""
        return self.parameters.alpha / (2 if self.parameters.worst_loss and self.moves_per_period > 1 else 1)

    def _per_unit(self, amounts: Floats) -> Floats:
        with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
            return amounts / self.size[:-1]

    def in_money(self, per_unit: Floats) -> Floats:
        return np.maximum(per_unit, 0) * self.size

    def historical(self, window: int) -> Floats:
        """A higher confidence needs more days to have a tail at all."""
        return self.losses.upper_quantile(self.parameters.alpha, max(window, math.ceil(2.5 / self.parameters.alpha)))

    @cached_property
    def _ewma(self) -> Floats:
        """After each number of moves. Within the first year it is in-sample, which serves only to filter that year."""
        observed = self.moves.observed
        return np.sqrt(ewma_variance(observed, YEAR, DECAY)) if observed.size else np.full(1, np.nan)

    def ewma_normal(self) -> Floats:
        return -ndtri(self.tail) * math.sqrt(self.moves_per_period) * self.moves.by_day(self._ewma)

    def filtered(self) -> Floats:
        with np.errstate(divide="ignore", invalid="ignore"):
            shocks = Past(self.losses.values / self._ewma[self.moves.known[:-1]], self.outcome_lag)
        window = max(FILTERED_WINDOW, math.ceil(10 / self.parameters.alpha))
        return shocks.upper_quantile(self.parameters.alpha, window) * self.moves.by_day(self._ewma)

    def garch_t(self, progress: Progress | None = None) -> tuple[Floats, Floats]:
        """The margin, and the quantile of its shocks. It is refitted every half year, and updated daily between."""
        from scipy.signal import lfilter  # It is slow to import.

        observed, ahead = self.moves.observed, np.arange(self.moves_per_period)
        variance, quantile = np.full((2, observed.size + 1), np.nan)
        for start, _ in steps(range(YEAR, observed.size + 1, REFIT_DAYS), progress):
            window = observed[max(0, start - GARCH_WINDOW) : start]
            if not 1e-100 < (unit := float(np.abs(window).max())) < 1e100 or np.ptp(window) <= 1e-9 * unit:
                continue
            fit = single_fit(window, Specification(mean="zero", student=True)).at(0)
            news = fit.omega + fit.alpha * observed[start : start + REFIT_DAYS - 1] ** 2
            daily = lfilter([1.0], [1.0, -fit.beta], np.append(fit.next_volatility**2, news))
            decays, nu = (fit.alpha + fit.beta) ** ahead, fit.nu or math.inf
            variance[start : start + daily.size] = daily * decays.sum() + fit.omega * decays.cumsum()[:-1].sum()
            quantile[start : start + daily.size] = -stdtrit(nu, self.tail) * math.sqrt(1 - 2 / nu)
        return self.moves.by_day(quantile * np.sqrt(variance)), self.moves.by_day(quantile)

    def standard_margins(self, progress: Progress | None = None) -> dict[str, Floats]:
        garch, t_quantile = self.garch_t(progress)
        historical = {window: self.historical(window) for window in (YEAR, TEN_YEARS)}

        def unweighted(quantile: Floats | float) -> Callable[[int], Floats]:
            return lambda window: quantile * math.sqrt(self.moves_per_period) * self.moves.root_mean_square(window)

        # Each with the same model unweighted over a window.
        models: dict[str, tuple[Floats, Callable[[int], Floats]]] = {
            "hs": (historical[YEAR], historical.__getitem__),
            "ewma": (self.ewma_normal(), unweighted(-ndtri(self.tail))),
            "fhs": (self.filtered(), historical.__getitem__),
            "garch_t": (garch, unweighted(t_quantile)),
        }
        margins: dict[str, Floats] = {}
        for name, (calculated, plain) in models.items():
            worst_year = np.fmax.accumulate(plain(YEAR))
            margins |= {
                name: calculated,
                f"{name}_buffer": with_buffer(calculated),
                f"{name}_stress_weight": (1 - STRESS_WEIGHT) * calculated + STRESS_WEIGHT * worst_year,
                f"{name}_floor": np.maximum(calculated, plain(TEN_YEARS)),
            }
        return {name: self.in_money(margin) for name, margin in margins.items()}


def with_buffer(calculated: Floats) -> Floats:
    """A buffer that is used up while the calculated margin rises: m = min(max(yesterday's m, c), 1.25 c)."""
    margins, held = [], math.inf
    for today in np.maximum(calculated, 0).tolist():
        held = math.inf if math.isnan(today) else min(max(held, today), (1 + BUFFER) * today)
        margins.append(today if math.isnan(today) else held)
    return np.array(margins)
