"""Simulated files to try."""

import numpy as np
import pandas as pd

from app.kinds.kind import Example
from app.kinds.simulated import garch_path, trading_days

DAYS, CONTRACT_SIZE, QUARTER = 2500, 1000, 63


def _prices() -> pd.DataFrame:
    moves, _ = garch_path(DAYS, np.random.default_rng(5))
    return pd.DataFrame({"date": trading_days(DAYS), "price": (70 * np.exp(np.cumsum(0.015 * moves))).round(2)})


def _futures() -> dict[str, pd.DataFrame]:
    """Quarterly contracts that each trade a little above the last, and a margin reviewed at each roll."""
    frame, quarter = _prices(), np.arange(DAYS) // QUARTER
    trailing = frame["price"].diff().rolling(250).std() * 1.004**quarter
    frame["price"] = (frame["price"] * 1.004**quarter).round(2)
    frame["contract"] = [f"Q{number + 1:02d}" for number in quarter]
    frame["open_interest"] = (200_000 * np.exp(np.cumsum(np.random.default_rng(6).normal(0, 0.005, DAYS)))).astype(int)
    schedule = pd.DataFrame({"date": frame["date"], "margin": (2.8 * CONTRACT_SIZE * trailing).round(-1)})
    return {"simulated-futures.csv": frame, "simulated-margin-schedule.csv": schedule[::QUARTER].dropna()}


EXAMPLES = (
    Example(
        "futures", "A futures margin reviewed each quarter", _futures, {"multiplier": CONTRACT_SIZE, "confidence": 0.99}
    ),
    Example("prices", "Prices alone", lambda: {"simulated-prices.csv": _prices()}),
)
