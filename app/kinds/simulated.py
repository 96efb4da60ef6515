"""Simulated markets, from which the kinds build their examples."""

import numpy as np
import pandas as pd

from marginproof.arrays import Floats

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
