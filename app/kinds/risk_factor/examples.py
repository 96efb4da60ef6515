"""Simulated files to try."""

import numpy as np
import pandas as pd
from scipy import signal, special

from app.kinds.kind import Example
from app.kinds.simulated import trading_days
from marginproof.analyses.risk_factor import HORIZONS
from marginproof.core.periods import YEAR

DAYS = 16 * YEAR
VOLATILITIES = {"Currency A": 0.10, "Currency B": 0.12, "Equity": 0.18, "Commodity": 0.35}
CLASSES = "Currency A=FX,Currency B=FX,Equity=Equity,Commodity=Commodity"
REVERSION = 0.13  # A day: a half-life of a week.


def _prices() -> pd.DataFrame:
    """Correlated geometric Brownian motions, but for a commodity that reverts to its mean."""
    random, daily = np.random.default_rng(1), np.array(list(VOLATILITIES.values())) / np.sqrt(YEAR)
    moves = daily * (
        0.5 * random.standard_normal((DAYS, 1)) + np.sqrt(0.75) * random.standard_normal((DAYS, daily.size))
    )
    logs = np.cumsum(moves - daily**2 / 2, axis=0)
    logs[:, -1] = signal.lfilter([1], [1, REVERSION - 1], moves[:, -1])
    frame = pd.DataFrame(100 * np.exp(logs), columns=list(VOLATILITIES)).round(4)
    frame.insert(0, "date", trading_days(DAYS))
    return frame


def _narrow_pits() -> pd.DataFrame:
    """The PITs of a model that has 70% of the true volatility."""
    path, dates = np.cumsum(np.random.default_rng(2).standard_normal(DAYS)), trading_days(DAYS)
    rows = [
        (dates[day], horizon, special.ndtr((path[day + horizon] - path[day]) / (0.7 * np.sqrt(horizon))))
        for day in range(0, DAYS, 10)
        for horizon in HORIZONS
        if day + horizon < DAYS
    ]
    return pd.DataFrame(rows, columns=["date", "horizon", "pit"]).round(8)


EXAMPLES = (
    Example(
        "markets",
        "Four markets, one of which reverts to its mean",
        lambda: {"simulated-markets.csv": _prices()},
        {"asset_classes": CLASSES, "simulations": 999},
    ),
    Example("sound", "One factor that follows the model", lambda: {"simulated-factor.csv": _prices().iloc[:, :2]}),
    Example("pits", "PITs of forecasts that are too narrow", lambda: {"simulated-pits.csv": _narrow_pits()}),
)
