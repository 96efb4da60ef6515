"""Margins from the whole sample's distribution (Table C). They see every day, so they describe and do not forecast."""

from dataclasses import dataclass

import numpy as np

from marginproof.analyses.coverage.forecasts import as_margin
from marginproof.analyses.coverage.settings import TAILS, Settings
from marginproof.analyses.coverage.tails import ParetoTail, tails_of
from marginproof.volatility.garch import GarchFit, single_fit
from marginproof.volatility.history import History
from marginproof.volatility.specification import Specification


@dataclass(frozen=True, kw_only=True)
class UnconditionalTail:
    """Lists follow `levels`. `returns` are signed; `margins` are money for one contract at the average price."""

    returns: list[float]
    margins: list[float]
    exceedances: list[int]
    tail_index: float | None


@dataclass(frozen=True, kw_only=True)
class Unconditional:
    average_price: float
    expected_exceedances: list[float]
    t_fit: GarchFit | None  # With constant variance.
    margins: dict[str, dict[str, UnconditionalTail]]


def unconditional_margins(history: History, settings: Settings) -> Unconditional:
    returns, price = history.returns, float(history.prices.mean())
    ascending = np.sort(returns - returns.mean())[None, :] / returns.std()
    t_fit = None
    margins: dict[str, dict[str, UnconditionalTail]] = {}
    for shocks in settings.shocks:
        centre, spread, nu = returns.mean(), returns.std(), None
        if shocks == "t":
            t_fit = single_fit(returns, Specification(mean="constant", variance="constant", student=True)).at(0)
            centre, spread, nu = t_fit.mu, t_fit.next_volatility, t_fit.nu
        margins[shocks] = {}
        for name, tail in tails_of(shocks, np.array([nu or np.inf]), ascending).items():
            sign = TAILS[name]
            losses = sign * centre + spread * np.ravel([tail.quantile(level) for level in settings.levels])
            margins[shocks][name] = UnconditionalTail(
                returns=(sign * losses).tolist(),
                margins=as_margin(history, price, losses, name, settings.multiplier).tolist(),
                # A quantile may be one of the returns itself, and rounding must not decide whether that exceeds it.
                exceedances=[int(np.count_nonzero(sign * returns > loss + 1e-9 * spread)) for loss in losses],
                tail_index=float(tail.index[0]) if isinstance(tail, ParetoTail) else None,
            )
    expected = [round(level * returns.size, 9) for level in settings.levels]
    return Unconditional(average_price=price, expected_exceedances=expected, t_fit=t_fit, margins=margins)
