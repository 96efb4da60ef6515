"""A validated price history and its returns."""

from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from marginproof.core.arrays import Floats, Ints, as_numbers, checked_dates, pandas_index, series_beside
from marginproof.core.errors import InputError
from marginproof.core.warnings import DataWarning
from marginproof.core.wording import counted
from marginproof.volatility.warnings import series_warnings

Label = str | int  # A date, or a day's number where there are no dates.
Returns = Literal["log", "difference"]
LONGEST_FLAT = 50  # Half the least window. With more, a likelihood can peak at a variance of zero.


class DayError(InputError):
    """A fault on one day, so that a caller who knows where the day came from can point to it."""

    def __init__(self, argument: str, cause: str, remedy: str, position: int = 0) -> None:
        super().__init__(argument, cause, remedy)
        self.position = position


def when(label: Label) -> str:
    return label if isinstance(label, str) else f"day {label}"


@dataclass(frozen=True, eq=False)
class History:
    """Return j runs from the price at `ends[j] − 1` to that at `ends[j]`. Jumps between contracts are left out."""

    prices: Floats
    labels: list[Label]
    logs: bool
    ends: Ints
    returns: Floats
    index: object

    @classmethod
    def of(cls, prices: ArrayLike, returns: str = "log", contracts: ArrayLike | None = None) -> "History":
        values, index = as_numbers("prices", prices, "days"), pandas_index(prices)
        labels = _labels(index, values.size)
        if returns == "log" and (values <= 0).any():
            day = int((values <= 0).argmax())
            cause = f"The price is {values[day]:g} on {when(labels[day])}, and a log return needs positive prices."
            remedy = "Use price differences (returns=difference), or keep to a period without that day."
            raise DayError("prices", cause, remedy, day)
        if (extreme := (values != 0) & ((np.abs(values) > 1e60) | (np.abs(values) < 1e-60))).any():
            day = int(extreme.argmax())
            cause = f"The price is {values[day]:g} on {when(labels[day])}, which is too extreme to compute with."
            raise DayError("prices", cause, "Correct it, or change the unit of the prices.", day)
        ends = np.arange(1, values.size)
        if contracts is not None:
            names = np.asarray(contracts)
            if names.shape != values.shape:
                raise InputError("contracts", f"Its shape is {names.shape}.", "Name the contract of each price.")
            ends = ends[names[1:] == names[:-1]]
        moves = np.log(values[ends] / values[ends - 1]) if returns == "log" else values[ends] - values[ends - 1]
        history = cls(values, labels, returns == "log", ends, moves, index)
        history._refuse_flat()
        return history

    @property
    def dated(self) -> bool:
        return getattr(getattr(self.index, "dtype", None), "kind", None) == "M"

    @property
    def rolls(self) -> int:
        return self.prices.size - 1 - self.returns.size

    @property
    def origins(self) -> Ints:
        """The close from which each return starts, and then the last close, from which the next will."""
        return np.append(self.ends - 1, self.prices.size - 1)

    def warnings(self, name: str) -> list[DataWarning]:
        dates = np.array(self.labels, "M8[s]") if self.dated else None
        continues = np.isin(np.arange(self.prices.size), self.ends)
        return list(series_warnings(name, self.prices, [when(label) for label in self.labels], continues, dates))

    def labels_at(self, positions: Ints) -> list[Label]:
        return [self.labels[position] for position in positions.tolist()]

    def price_move(self, price: Floats | float, move: Floats | float) -> Floats:
        """The change in price that a return stands for."""
        with np.errstate(over="ignore"):
            return np.asarray(price * np.expm1(move) if self.logs else move + np.zeros_like(price))

    def longest_flat(self) -> tuple[int, int]:
        """The first of the longest run of equal returns, and its length."""
        steps = np.abs(np.diff(self.returns))
        # Prices that rise by a fixed step give returns that differ by their own rounding error.
        noise = 1e-13 * (1.0 if self.logs else np.abs(self.prices[self.ends[1:]]))
        breaks = np.concatenate([[0], np.flatnonzero(steps > noise) + 1, [self.returns.size]])
        longest = int(np.diff(breaks).argmax())
        return int(breaks[longest]), int(breaks[longest + 1] - breaks[longest])

    def require(self, needed: int, purpose: str, remedy: str) -> None:
        if self.returns.size < needed:
            period = f"From {when(self.labels[0])} to {when(self.labels[-1])}"
            rolls = f" once {counted(self.rolls, 'roll')} between contracts are left out" if self.rolls else ""
            cause = f"{period} the history gives {counted(self.returns.size, 'return')}{rolls}, which is too short: "
            raise InputError("prices", f"{cause}{purpose} take {needed:,}.", remedy)

    def beside(self, name: str, values: ArrayLike) -> Floats:
        """A series with a value for each price, NaN where there is none. A single number stands for every day."""
        prices = self.prices if self.index is None else pd.Series(self.prices, self.index)
        series = series_beside(name, values, "prices", prices, missing=True)
        if (bad := (series < 0) | (series > 1e100)).any():
            day = int(bad.argmax())
            cause = f"It is {series[day]:g} on {when(self.labels[day])}."
            raise DayError(name, cause, "Give it as a positive, finite amount.", day)
        return series

    def _refuse_flat(self) -> None:
        first, length = self.longest_flat()
        if length >= LONGEST_FLAT or length == self.returns.size > 2:
            start, end = int(self.ends[first]) - 1, int(self.ends[first + length - 1])
            how = "does not move" if self.returns[first] == 0 else "moves by the same step every day"
            cause = (
                f"The price {how} from {when(self.labels[start])} to {when(self.labels[end])} "
                f"({length:,} days), so it has no volatility to model."
            )
            raise DayError("prices", cause, "Remove the stale prices, or keep to a period without them.", start)


def _labels(index: Any, size: int) -> list[Label]:
    """Dates where the index holds them; else its own text or whole numbers; else positions."""
    if index is None:
        return list(range(size))
    if hasattr(index, "to_timestamp"):
        index = index.to_timestamp()
    if index.dtype.kind != "M":
        return index.tolist() if index.dtype.kind in "iu" else [str(value) for value in index]
    times = checked_dates("prices", index)
    days = times.astype("M8[D]")
    return np.datetime_as_string(days if (days == times).all() else times).tolist()
