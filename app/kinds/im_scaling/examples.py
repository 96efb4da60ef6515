"""Simulated files to try."""

import numpy as np
import pandas as pd

from app.kinds.kind import Example
from app.kinds.simulated import garch_path, trading_days, wandering
from marginproof.core.arrays import Floats

DAYS = 750


def _history(random: np.random.Generator, spread: float, steps: Floats | float = 1.0) -> pd.DataFrame:
    var = 2e6 * garch_path(DAYS, random)[1]
    im = 1.3 * var * steps * np.exp(wandering(DAYS, spread, 0.97, random))
    return pd.DataFrame({"date": trading_days(DAYS), "im": im.round(), "var": var.round()})


def _desks() -> dict[str, pd.DataFrame]:
    random = np.random.default_rng(1)
    recalibrations = np.repeat([1.0, 1.35, 0.9], DAYS // 3)
    histories = {
        "Swaps": _history(random, 0.05),
        "Futures": _history(random, 0.04, recalibrations),
        "Options": _history(random, 0.4),
    }
    frames = [history.assign(portfolio=name) for name, history in histories.items()]
    return {"simulated-three-portfolios.csv": pd.concat(frames)}


def _replica() -> dict[str, pd.DataFrame]:
    return {"simulated-close-replica.csv": _history(np.random.default_rng(2), 0.03)}


EXAMPLES = (
    Example("portfolios", "Three portfolios, one of them unstable", _desks),
    Example("replica", "A close replica of the margin", _replica, {"replication": "close"}),
)
