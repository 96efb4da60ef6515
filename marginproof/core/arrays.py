"""Array types, and the checks that turn callers' sequences into them."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from marginproof.core.errors import InputError
from marginproof.core.wording import listed

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Flags = NDArray[np.bool_]
Dates = NDArray[np.datetime64]


def from_polars(values: Any) -> Any:
    """A Polars series as an array, and a frame as a pandas one, whose index is its column of dates if it has one."""
    if not type(values).__module__.startswith("polars."):
        return values
    if not hasattr(values, "columns"):
        return values.to_numpy()
    frame = values.to_pandas()
    dated = [name for name, dtype in frame.dtypes.items() if dtype.kind == "M"]
    return frame.set_index(dated[0]) if len(dated) == 1 else frame


def as_floats(values: Any) -> Floats:
    """A masked value becomes NaN, where NumPy would use whatever lies under the mask."""
    if isinstance(values, np.ma.MaskedArray):
        return np.ma.filled(values.astype(np.float64), np.nan)
    if pandas_index(values) is not None:
        return values.to_numpy(np.float64, na_value=np.nan)
    return np.asarray(values, dtype=np.float64)


def as_numbers(name: str, values: Any, *shapes: str, missing: bool = False) -> Floats:
    """Each of `shapes` names the axes of one that is allowed, as in "dates × paths". NaN passes only if `missing`."""
    remedy = f"Pass an array of numbers: {' or '.join(shapes)}."
    try:
        array = as_floats(values)
    except (TypeError, ValueError) as error:
        raise InputError(name, "It is ragged, or holds values that are not numbers.", remedy) from error
    if array.shape[1:] == (1,) and all("×" not in shape for shape in shapes):
        array = array[:, 0]
    if array.ndim == 2 and name == "margin" and hasattr(values, "columns") and shapes == ("days",):
        remedy = "For rival models use compare_margins, and for several accounts backtest_accounts."
    if array.ndim not in [shape.count("×") + 1 for shape in shapes] or not array.size:
        raise InputError(name, f"Its shape is {array.shape}.", remedy)
    if missing:
        refuse(name, np.isinf(array), "It is infinite", "Pass NaN for a missing value.")
    else:
        refuse(name, ~np.isfinite(array), "It is missing or infinite", "Leave those rows out of every argument.")
    return array


def positive_series(name: str, values: ArrayLike) -> Floats:
    series = as_numbers(name, values, "days")
    refuse(name, series <= 0, "It is zero or negative", "Give positive amounts, and leave out the days that have none.")
    return series


def series_beside(name: str, values: Any, other_name: str, other: ArrayLike, *, missing: bool = False) -> Floats:
    """A series for the same days as `other`. A single number stands for every day."""
    daily = [values] * np.shape(other)[0] if np.isscalar(values) or getattr(values, "ndim", 1) == 0 else values
    series = as_numbers(name, daily, "days", missing=missing)
    check_aligned(name, daily, other_name, other)
    return series


def check_aligned(name: str, values: ArrayLike, other_name: str, other: ArrayLike) -> None:
    own, theirs = np.shape(values)[0], np.shape(other)[0]
    if own != theirs:
        raise InputError(name, f"It has {own} rows and {other_name} has {theirs}.", "Pass the same days in both.")
    index, other_index = pandas_index(values), pandas_index(other)
    if index is not None and other_index is not None and not index.equals(other_index):
        raise InputError(
            name, f"Its index differs from that of {other_name}.", "Align the two, so that a row is one day."
        )


def as_dates(name: str, values: Any, unit: str = "s") -> Dates:
    """Of an array or a pandas index, in its own time zone."""
    try:
        dates = np.asarray(values.tz_localize(None) if getattr(values, "tz", None) else values, dtype=f"M8[{unit}]")
    except (TypeError, ValueError) as error:
        raise InputError(name, "It holds values that are not dates.", "Pass one date a row.") from error
    if dates.ndim != 1 or np.isnat(dates).any():
        raise InputError(name, "Its dates are missing, or are not one list.", "Pass one date a row.")
    return dates


def checked_dates(name: str, values: Any, unit: str = "s") -> Dates:
    dates = as_dates(name, values, unit)
    if not np.all(dates[1:] > dates[:-1]):
        raise InputError(name, "Its dates repeat or are out of order.", "Pass one a row, oldest first.")
    return dates


def row_dates(dates: ArrayLike | None, name: str, values: ArrayLike) -> Dates | None:
    """The dates given for the argument `name`, or else those of its pandas index."""
    if dates is None:
        index = pandas_index(values)
        return checked_dates(name, index) if index is not None and index.dtype.kind == "M" else None
    times = checked_dates("dates", dates)
    check_aligned("dates", times, name, values)
    return times


def refuse(name: str, faulty: Flags, fault: str, remedy: str) -> None:
    """Raise if any row is faulty, naming the first few."""
    if faulty.any():
        rows = np.flatnonzero(faulty.reshape(len(faulty), -1).any(axis=1))
        raise InputError(name, f"{fault} at position {listed([str(row) for row in rows], 5)}.", remedy)


def pandas_index(values: object) -> Any:
    index = getattr(values, "index", None)
    return index if hasattr(index, "equals") else None


def standardised(values: Floats) -> Floats:
    """Mean 0 and variance 1, or all zeros if the values differ by rounding error at most."""
    scaled = values / (np.abs(values).max() or 1.0)
    spread = scaled.std()
    return (scaled - scaled.mean()) / spread if spread > 1e-12 else np.zeros_like(scaled)
