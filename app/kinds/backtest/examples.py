"""Simulated files to try."""

from functools import partial

import numpy as np
import pandas as pd
from scipy import stats

from app.kinds.kind import Example
from app.kinds.simulated import SHOCK_DEGREES, garch_path, trading_days

DAYS, WINDOW, SCALE = 1000, 250, 10_000
STATED = {"confidence": 0.99}
LEVELS = {"margin": 0.99, "super_margin": 0.998}


def _portfolio(name: str, lagging: bool) -> dict[str, pd.DataFrame]:
    pnl, volatility = garch_path(WINDOW + DAYS, np.random.default_rng(1))
    frame = pd.DataFrame({"pnl": pnl})
    for column, level in LEVELS.items():
        true = volatility * stats.t.ppf(level, SHOCK_DEGREES) / stats.t.std(SHOCK_DEGREES)
        frame[column] = -frame["pnl"].rolling(WINDOW).quantile(1 - level).shift() if lagging else true
    frame = (SCALE * frame[WINDOW:]).round(2)
    frame.insert(0, "date", trading_days(DAYS))
    return {name: frame}


def _clearing_house() -> dict[str, pd.DataFrame]:
    """Thirty correlated members who join at different times. The margin of the seventh is 35% short."""
    random, members, days = np.random.default_rng(2), [], 500
    market = random.standard_normal(days)
    for number in range(1, 31):
        scale = SCALE * random.lognormal() * np.exp(0.02 * random.standard_normal(days).cumsum())
        pnl = scale * np.sqrt(0.5) * (market + random.standard_normal(days))
        margin = scale * stats.norm.ppf(0.99) * (0.65 if number == 7 else 1)
        member = pd.DataFrame({"date": trading_days(days), "member": f"M{number:02}", "pnl": pnl, "margin": margin})
        members.append(member[max(0, 15 * (number - 20)) :].round(2))
    return {"simulated-clearing-house.csv": pd.concat(members)}


def _rivals() -> dict[str, pd.DataFrame]:
    """Three two-day margins on the same daily P&L."""
    days = 2500
    pnl = pd.Series(SCALE * garch_path(WINDOW + days, np.random.default_rng(3))[0])
    ewma = np.sqrt(2 * (pnl**2).ewm(alpha=0.06).mean().shift()) * stats.norm.ppf(0.99)
    history = -pnl.rolling(2).sum().rolling(WINDOW - 1).quantile(0.01).shift()
    frame = pd.DataFrame({"pnl": pnl, "margin_history": history, "margin_ewma": ewma, "margin_buffered": 1.25 * ewma})
    frame = frame[WINDOW:].round(2)
    frame.insert(0, "date", trading_days(days))
    return {"simulated-rival-models.csv": frame}


EXAMPLES = (
    Example(
        "lagging", "A margin that lags volatility", partial(_portfolio, "simulated-lagging-margin.csv", True), STATED
    ),
    Example("sound", "A margin that tracks it", partial(_portfolio, "simulated-sound-margin.csv", False), STATED),
    Example("house", "A clearing house of 30 members", _clearing_house, STATED),
    Example("rivals", "Three rival two-day margins", _rivals, {"preset": "emir-etd", "build_pnl": True}),
)
