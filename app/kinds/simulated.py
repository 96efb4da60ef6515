"""Simulated markets, from which the kinds build their examples."""

import numpy as np
import pandas as pd

from marginproof.core.arrays import Floats

SHOCK_DEGREES = 8


def trading_days(count: int) -> list[str]:
    return pd.bdate_range(end="2025-12-31", periods=count).strftime("%Y-%m-%d").tolist()


def garch_path(days: int, random: np.random.Generator) -> tuple[Floats, Floats]:
    """Moves and their true volatility, from GARCH(1,1) with unit long-run variance and Student t shocks."""
    shocks = random.standard_t(SHOCK_DEGREES, days) * np.sqrt((SHOCK_DEGREES - 2) / SHOCK_DEGREES)
    variances = [1.0]
    for shock in shocks[:-1].tolist():
        variances.append(0.02 + (0.10 * shock**2 + 0.88) * variances[-1])
    volatility = np.sqrt(variances)
    return shocks * volatility, volatility


def wandering(days: int, spread: float, persistence: float, random: np.random.Generator) -> Floats:
    """A stationary AR(1) series with this standard deviation."""
    values = spread * random.standard_normal(days)
    for day in range(1, days):
        values[day] = persistence * values[day - 1] + np.sqrt(1 - persistence**2) * values[day]
    return values
