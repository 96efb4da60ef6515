"""Simulated files to try."""

import numpy as np
import pandas as pd

from app.kinds.kind import Example
from app.kinds.simulated import garch_path, trading_days

DAYS = 6000


def _market(seed: int) -> tuple[pd.Series, pd.Series]:
    moves, volatility = garch_path(DAYS, np.random.default_rng(seed))
    return pd.Series(1000 * np.exp(np.cumsum(0.01 * moves))).round(2), pd.Series(0.01 * volatility)


def _prices(**seeds: int) -> pd.DataFrame:
    return pd.DataFrame({"date": trading_days(DAYS)} | {name: _market(seed)[0] for name, seed in seeds.items()})


def _own_volatility() -> dict[str, pd.DataFrame]:
    """Each row has the next day's true volatility, less a quarter."""
    frame = _prices(price=1).assign(volatility=(0.75 * _market(1)[1].shift(-1)).round(6))
    return {"simulated-low-volatility.csv": frame[:-1]}


EXAMPLES = (
    Example("sweep", "Every model on one index", lambda: {"simulated-index.csv": _prices(price=1)}),
    Example("own", "A volatility that is too low", _own_volatility),
    Example(
        "several",
        "One decay for three markets",
        lambda: {"simulated-markets.csv": _prices(equity_price=1, oil_price=2, metal_price=3)},
        {"models": "ewma,blended"},
    ),
)
