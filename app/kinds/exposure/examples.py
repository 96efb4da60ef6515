"""Simulated files to try."""

import numpy as np
import pandas as pd

from app.kinds.kind import Example
from app.kinds.simulated import trading_days
from marginproof.core.periods import YEAR

DAYS, STEP, SCENARIOS, HORIZONS = 15 * YEAR, 21, 100, (21, 63, 126, 252)
# Each portfolio's daily volatility, and its margin period of risk.
PORTFOLIOS = {"Bank A": (900, 0), "Bank B": (2000, 10), "Fund C": (600, 0), "Fund D": (1200, 10), "Insurer E": (400, 0)}
QUICK = {"simulations": 1999}


def _book(volatilities: tuple[float, ...]) -> pd.DataFrame:
    """Brownian portfolios, worth nothing at each origin, forecast with these multiples of their true volatility."""
    random, dates, parts = np.random.default_rng(1), np.array(trading_days(DAYS)), []
    origin, horizon = np.array([(day, horizon) for day in range(0, DAYS, STEP) for horizon in HORIZONS]).T
    for (name, (size, mpor)), multiple in zip(PORTFOLIOS.items(), volatilities, strict=True):
        path = np.append(size * np.cumsum(random.standard_normal(DAYS)), np.full(2 * YEAR, np.nan))
        start, end = origin + horizon * bool(mpor), origin + horizon + mpor
        draws = multiple * size * np.sqrt(end - start)[:, None] * random.standard_normal((origin.size, SCENARIOS))
        keys = {"counterparty": name, "date": dates[origin], "horizon": horizon, "mpor": mpor}
        scenarios = {f"scenario_{number}": column for number, column in enumerate(draws.round().astype(int).T, start=1)}
        parts.append(pd.DataFrame(keys | {"realised": (path[end] - path[start]).round()} | scenarios))
    return pd.concat(parts, ignore_index=True)


EXAMPLES = (
    Example(
        "understated",
        "A book with three portfolios' volatility understated",
        lambda: {"simulated-understated-book.csv": _book((0.5, 0.6, 0.6, 1.0, 1.5))},
        QUICK,
    ),
    Example("prudent", "A book that is overstated", lambda: {"simulated-prudent-book.csv": _book((1.6,) * 5)}, QUICK),
)
