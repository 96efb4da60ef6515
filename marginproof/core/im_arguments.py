"""Checks of the arguments that the analyses of initial margin share."""

from collections.abc import Callable, Collection
from numbers import Integral, Real
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from marginproof.core.arrays import Floats, daily_series, pandas_index
from marginproof.core.errors import InputError
from marginproof.core.wording import listed

Side = Literal["posted", "received"]
SIDES: tuple[Side, ...] = ("posted", "received")
Progress = Callable[[float], None]

DAYS_A_YEAR = 252
# As in a margin backtest, a sample can tell something if it would usually catch a rate this many times too high.
TOO_OFTEN = 3
RANGES: dict[str, tuple[float, float]] = {
    "confidence": (0.5, 0.9999),
    "significance": (0.001, 0.2),
    "green": (0.0001, 10.0),
    "red": (0.0001, 10.0),
    "jump_threshold": (2.0, 100.0),
    "backtest_years": (0.1, 100.0),
    "bandwidth": (0.01, 10.0),
    "tolerance": (0.0, 1.0),
    "today": (1e-12, 1e18),
    "long_run": (0.001, 1000.0),
    "speed": (0.0, 1000.0),
    "haircut": (-10.0, 0.999),
}
WHOLE_RANGES: dict[str, tuple[int, int]] = {
    "simulations": (99, 199_999),
    "seed": (0, 2**32 - 1),
    "window": (5, 10_000),
    "mpor": (1, 250),
    "margin_period": (1, 250),
}


def check_ranges(**arguments: object) -> None:
    """None passes, since it stands for an argument that was not given."""
    for name, value in arguments.items():
        whole = name in WHOLE_RANGES
        low, high = WHOLE_RANGES[name] if whole else RANGES[name]
        if value is not None and not (isinstance(value, Integral if whole else Real) and low <= float(value) <= high):
            remedy = f"Give a {'whole ' if whole else ''}number from {low:g} to {high:g}."
            raise InputError(name, f"It is {value!r}.", remedy)


def check_choice(name: str, value: object, choices: Collection[str]) -> None:
    if value not in choices:
        raise InputError(name, f"It is {value!r}.", f"Choose among {listed(list(choices))}.")


def positive_series(name: str, values: ArrayLike) -> Floats:
    series = daily_series(name, values)
    if (bad := np.flatnonzero(series <= 0)).size:
        cause = f"It is zero or negative at position {listed([str(at) for at in bad[:1000]], 5)}."
        raise InputError(name, cause, "Give positive amounts, and leave out the days that have none.")
    return series


def finite_array(name: str, values: ArrayLike, *shapes: str) -> Floats:
    """Each of `shapes` names the axes of one that is allowed, as in "dates × paths"."""
    remedy = f"Pass a full array of numbers: {' or '.join(shapes)}."
    try:
        array = np.asarray(values, dtype=np.float64)
    except (TypeError, ValueError) as error:
        raise InputError(name, "It is ragged, or holds values that are not numbers.", remedy) from error
    if array.ndim not in [shape.count("×") + 1 for shape in shapes] or not array.size:
        raise InputError(name, f"Its shape is {array.shape}.", remedy)
    if not np.isfinite(array).all():
        place = np.argwhere(~np.isfinite(array))[0].tolist()
        raise InputError(name, f"It is missing or infinite at position {place}.", remedy)
    return array


def check_aligned(name: str, values: ArrayLike, other_name: str, other: ArrayLike) -> None:
    own, theirs = np.shape(values)[0], np.shape(other)[0]
    if own != theirs:
        raise InputError(name, f"It has {own} rows and {other_name} has {theirs}.", "Pass the same days in both.")
    index, other_index = pandas_index(values), pandas_index(other)
    if index is not None and other_index is not None and not index.equals(other_index):
        raise InputError(name, f"Its index differs from that of {other_name}.", "Align the two.")


def part_of(progress: Progress | None, done: int, parts: int) -> Progress:
    """The progress of one among `parts` equal steps."""
    return lambda share: progress((done + share) / parts) if progress else None
