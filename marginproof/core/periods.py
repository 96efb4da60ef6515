"""Business days, P&L over several days, and the horizons that regulations set."""

from itertools import pairwise
from types import MappingProxyType
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from marginproof.core.arguments import DAYS_AHEAD, Range, checked
from marginproof.core.arrays import Dates, Flags, Floats, Ints

YEAR = 252  # In trading days.
MAX_HORIZON = int(DAYS_AHEAD.high)
LONG_GAP = np.timedelta64(31, "D")
Preset = Literal["emir-etd", "emir-otc", "cftc-futures", "cftc-swaps", "bilateral", "frtb", "ucits"]
_LEVELS_AND_DAYS = {
    "emir-etd": (0.99, 2),  # Regulation (EU) 153/2013, Art. 24 and 26
    "emir-otc": (0.995, 5),
    "cftc-futures": (0.99, 1),  # 17 CFR 39.13(g)(2)
    "cftc-swaps": (0.99, 5),
    "bilateral": (0.99, 10),  # BCBS-IOSCO
    "frtb": (0.99, 1),
    "ucits": (0.99, 1),
}
PRESETS = MappingProxyType(
    {name: MappingProxyType({"confidence": level, "horizon": days}) for name, (level, days) in _LEVELS_AND_DAYS.items()}
)


def with_preset(given: dict[str, Any]) -> dict[str, Any]:
    """The arguments, with the preset's where they are left out."""
    return {**PRESETS.get(str(given.get("preset")), {}), **given}


def business_days(dates: Dates, origin: np.datetime64) -> Floats:
    """Weekdays since `origin`. A weekend's two dates lie between Friday and Monday, so that no two coincide."""
    days = np.append(dates, origin).astype("M8[D]")
    to_monday = (np.busday_offset(days, 0, roll="forward") - days).astype(np.int64)
    clock = np.busday_count(days[-1], days) - to_monday / 3
    return clock[:-1] - clock[-1]


def unbroken_periods(days: np.ndarray | None) -> list[slice]:
    """The stretches between gaps of over a month, and over three times the usual step. No window may span one."""
    if days is None or days.dtype.kind != "M" or days.size < 3 or (steps := days[1:] - days[:-1]).max() <= LONG_GAP:
        return [slice(0, None)]
    starts = np.flatnonzero((steps > LONG_GAP) & (steps > 3 * np.median(steps))) + 1
    return [slice(*ends) for ends in pairwise([0, *starts.tolist(), None])]


def latest_year(days: Floats | Ints) -> Flags | None:
    """Which of these business days lie within a year of the last. None if that is nearly all of them."""
    return days > days.max() - YEAR if np.ptp(days) > 1.2 * YEAR else None


@checked(horizon=Range(1, MAX_HORIZON))
def horizon_pnl(pnl: ArrayLike, horizon: int, *, worst_loss: bool = False) -> Floats:
    """For each day, the P&L of the `horizon` days that begin with it, or the lowest that its running total falls.

    `pnl` is daily, with days along the first axis. The result is NaN where a period holds a NaN or passes the end.

    Returns:
        An array in the shape of `pnl`.

    Examples:
        >>> marginproof.horizon_pnl([1, -3, 4], 2).tolist()
        [-2.0, 1.0, nan]
        >>> marginproof.horizon_pnl([1, -3, 4], 2, worst_loss=True).tolist()
        [-2.0, -3.0, nan]

    References:
        Houllier and Murphy (2017), for the worst loss.
    """
    daily = np.asarray(pnl, dtype=np.float64)
    padded = np.concatenate([daily, np.full((horizon - 1, *daily.shape[1:]), np.nan)])
    total, lowest = daily.copy(), daily.copy()
    for ahead in range(1, horizon):
        total += padded[ahead : ahead + len(daily)]
        if worst_loss:
            np.minimum(lowest, total, out=lowest)
    return lowest if worst_loss else total
