"""Array types, and the checks that turn callers' sequences into them."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from marginproof.core.errors import InputError

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Flags = NDArray[np.bool_]


def daily_series(name: str, values: ArrayLike) -> Floats:
    try:
        series = np.asarray(values, dtype=np.float64)
    except (TypeError, ValueError) as error:
        raise InputError(name, "It holds values that are not numbers.", "Pass one number a day.") from error
    if series.ndim != 1 or series.size == 0:
        raise InputError(name, f"Its shape is {series.shape}.", "Pass one number a day, for at least one day.")
    bad = np.flatnonzero(~np.isfinite(series))
    if bad.size:
        cause = f"It is missing or infinite at position {bad[0]} ({bad.size} in all)."
        raise InputError(name, cause, "Leave those days out of every series.")
    return series


def series_beside(name: str, values: ArrayLike, pnl: ArrayLike) -> Floats:
    """A series that must cover the same days as `pnl`; a single number stands for every day."""
    days = np.shape(pnl)[0]
    series = daily_series(name, [values] * days if np.isscalar(values) else values)  # type: ignore[arg-type]
    if series.size != days:
        raise InputError(name, f"It has {series.size} values and pnl has {days}.", "Pass one for each day of pnl.")
    own, other = pandas_index(values), pandas_index(pnl)
    if own is not None and other is not None and not own.equals(other):
        raise InputError(name, "Its index differs from that of pnl.", "Align the two, so that each row is one day.")
    return series


def pandas_index(values: object) -> Any:
    index = getattr(values, "index", None)
    return index if hasattr(index, "equals") else None


def standardised(values: Floats) -> Floats:
    """Mean 0 and variance 1, or all zeros if the values differ by rounding error at most."""
    scaled = values / (np.abs(values).max() or 1.0)
    spread = scaled.std()
    return (scaled - scaled.mean()) / spread if spread > 1e-12 else np.zeros_like(scaled)
