"""A regime's figure, and the series that it is counted from."""

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Any, Literal, NamedTuple

import numpy as np

from marginproof.core.arrays import Flags, Floats
from marginproof.stats.margin.case import Parameters, exceeded
from marginproof.stats.margin.disclosure import YEAR_ROWS, year_start

Unit = Literal["count", "share", "money", "number", "zone"]
MAX_ROLLING_POINTS = 300


@dataclass(frozen=True, kw_only=True)
class RollingCount:
    """The count over the window that ends on each date, on the dates when it or its limit changes."""

    date: tuple[str, ...]
    count: tuple[int, ...]
    limit: tuple[float, ...]

    @classmethod
    def of(cls, days: np.ndarray, counts: np.ndarray, limits: Floats | float) -> "RollingCount":
        limits = np.broadcast_to(limits, counts.shape)
        changes = np.flatnonzero(np.diff(counts, prepend=-1) | (np.diff(limits, prepend=0) != 0))
        kept = np.union1d(changes[:: 1 + changes.size // MAX_ROLLING_POINTS], [counts.argmax(), counts.size - 1])
        return cls(date=labels(days[kept]), count=tuple(counts[kept].tolist()), limit=tuple(limits[kept].tolist()))


@dataclass(frozen=True, kw_only=True)
class Rule:
    """One figure. `account` is None where it is pooled; `limit` and `met` are None where the regime sets no limit.

    A count of exceedances runs from `since`, and `dates` are those on which it went above its limit.
    """

    key: str
    title: str
    account: str | None = None
    model: str | None = None
    side: str | None = None
    basis: str | None = None
    value: float | int | str | None
    limit: float | int | str | None = None
    met: bool | None = None
    source: str
    unit: Unit
    detail: str | None = None
    since: str | None = None
    dates: tuple[str, ...] = ()
    rolling: RollingCount | None = None


class Attribution(NamedTuple):
    """A desk's two P&Ls on the days that have both."""

    days: np.ndarray
    hypothetical: Floats
    theoretical: Floats

    @classmethod
    def of(cls, days: np.ndarray, hypothetical: Floats, theoretical: Floats) -> "Attribution":
        known = ~np.isnan(hypothetical + theoretical)
        return cls(days[known], hypothetical[known], theoretical[known])


@dataclass(frozen=True, kw_only=True, eq=False)
class Book:
    """A tested series. Days are dates, or numbers where there are none; those `due` include the untested."""

    account: str | None = None
    model: str | None = None
    side: str | None = None
    basis: str | None = None
    parameters: Parameters
    days: np.ndarray
    due: np.ndarray
    pnl: Floats
    margin: Floats
    has_amounts: bool = True
    is_total: bool = False  # Of the other accounts.
    attribution: Attribution | None = None

    @cached_property
    def hits(self) -> Flags:
        return exceeded(self.pnl, self.margin)

    @property
    def labels(self) -> dict[str, Any]:
        return {"account": self.account, "model": self.model, "side": self.side, "basis": self.basis}


@lru_cache(maxsize=256, typed=True)
def label(day: Any) -> str:
    return labels(np.array([day]))[0]


def labels(days: np.ndarray) -> tuple[str, ...]:
    return tuple((days.astype("M8[D]") if days.dtype.kind == "M" else days).astype(str).tolist())


def first_of_year(last: Any) -> Any:
    """Of the 12 months that end with `last`; without dates, of the 250 days."""
    return year_start(last) if isinstance(last, np.datetime64) else last - YEAR_ROWS + 1


def rolling_sum(flags: Flags, rows: int = YEAR_ROWS) -> np.ndarray:
    """Over the `rows` that end with each, or as many as there have been."""
    totals = np.cumsum(flags)
    return totals - np.concatenate([np.zeros(rows, dtype=totals.dtype), totals])[: totals.size]


def grouped(books: Iterable[Book], key: Callable[[Book], Hashable]) -> list[list[Book]]:
    groups = defaultdict(list)
    for book in books:
        groups[key(book)].append(book)
    return list(groups.values())
