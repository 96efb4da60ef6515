"""Simulated files to try."""

from functools import partial

import numpy as np
import pandas as pd
from scipy import stats

from app.kinds.kind import Example
from app.kinds.simulated import SHOCK_DEGREES, garch_path, trading_days

DAYS, WINDOW, SCALE = 1000, 250, 10_000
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


EXAMPLES = (
    Example("lagging", "A margin that lags volatility", partial(_portfolio, "simulated-lagging-margin.csv", True)),
    Example("sound", "A margin that tracks it", partial(_portfolio, "simulated-sound-margin.csv", False)),
)
