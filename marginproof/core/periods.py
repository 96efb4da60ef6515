"""P&L over several days, and the horizons that regulations set."""

from types import MappingProxyType

import numpy as np
from numpy.typing import ArrayLike

from marginproof.core.arguments import DAYS_AHEAD, Range, checked
from marginproof.core.arrays import Floats

YEAR = 252  # In trading days.
MAX_HORIZON = int(DAYS_AHEAD.high)
_LEVELS_AND_DAYS = {
    "emir-etd": (0.99, 2),  # Regulation (EU) 153/2013, Art. 24 and 26
    "emir-otc": (0.995, 5),
    "cftc-futures": (0.99, 1),  # 17 CFR 39.13(g)(2)
    "cftc-swaps": (0.99, 5),
    "bilateral": (0.99, 10),  # BCBS-IOSCO
}
PRESETS = MappingProxyType(
    {name: MappingProxyType({"confidence": level, "horizon": days}) for name, (level, days) in _LEVELS_AND_DAYS.items()}
)


@checked(horizon=Range(1, MAX_HORIZON))
def horizon_pnl(pnl: ArrayLike, horizon: int, *, worst_loss: bool = False) -> Floats:
    """For each day, the P&L of the `horizon` days that begin with it, or the lowest that its running total falls.

    `pnl` is daily, with days along the first axis. The result is NaN where a period holds a NaN or passes the end.
    """
    daily = np.asarray(pnl, dtype=np.float64)
    padded = np.concatenate([daily, np.full((horizon - 1, *daily.shape[1:]), np.nan)])
    total, lowest = daily.copy(), daily.copy()
    for ahead in range(1, horizon):
        total += padded[ahead : ahead + len(daily)]
        if worst_loss:
            np.minimum(lowest, total, out=lowest)
    return lowest if worst_loss else total
