"""From a caller's columns to the days that can be tested."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from marginproof.core.arguments import Range, Rule
from marginproof.core.arrays import Dates, Floats, Ints, as_floats, as_numbers, pandas_index, refuse, series_beside
from marginproof.core.errors import InputError
from marginproof.core.progress import Progress
from marginproof.core.wording import listed
from marginproof.stats.margin.case import RULES, Case, MarginSeries, Parameters
from marginproof.stats.margin.result import BacktestResult
from marginproof.stats.margin.rules.rule import Book
from marginproof.stats.margin.run import run_backtest

MANY = 20
Missing = Literal["raise", "drop"]
Position = Literal["long", "short"]
BACKTEST_RULES: dict[str, Rule] = RULES | {"margin_lag": Range(0, 250), "addon_threshold": Range(0.0, 1e300)}


@dataclass(frozen=True, eq=False)
class Member:
    name: str
    case: Case
    rows: Ints  # Where its days fall in the calendar.

    def backtest(self, calendar: Dates | None, progress: Progress | None) -> BacktestResult:
        result = run_backtest(self.case, None if calendar is None else calendar[self.rows], progress)
        return result.carrying(days=replace(result.days, rows=self.rows))


@dataclass(frozen=True, kw_only=True)
class Conventions:
    missing: Missing
    margin_lag: int
    side: Position

    def single(self, pnl: ArrayLike, given: Mapping[str, Any], parameters: Parameters) -> Member:
        days = as_numbers("pnl", pnl, "days", missing=True)
        series = {
            name: series_beside(name, values, "pnl", pnl, missing=True)
            for name, values in given.items()
            if values is not None or name == "margin"
        }
        return self._member("", days, series, parameters)

    def members(
        self, pnl: ArrayLike, given: Mapping[str, Any], parameters: Parameters, accounts: Sequence[str] | None = None
    ) -> list[Member]:
        profits = as_matrix("pnl", pnl, pnl)
        matrices = {name: as_matrix(name, values, pnl) for name, values in given.items() if values is not None}
        names = list(map(str, getattr(pnl, "columns", range(len(profits))) if accounts is None else accounts))
        if len(set(names)) != len(names) or len(names) != len(profits) or "" in names:
            cause = "The names repeat, are blank, or are not one to a column."
            raise InputError("accounts", cause, "Name each column once.")
        own = [{key: rows[column] for key, rows in matrices.items()} for column in range(len(names))]
        columns = zip(names, profits, own, strict=True)
        return [self._member(*column, parameters, among_many=len(names) > MANY) for column in columns]

    def _member(
        self, name: str, pnl: Floats, given: dict[str, Floats], parameters: Parameters, **traits: Any
    ) -> Member:
        """`given` holds the margin and whatever goes with it. In a house, a day without a P&L is an absence."""
        series = {key: self._lagged(parameters.signed(key, values)) for key, values in given.items()}
        due = (np.arange(pnl.size) >= self.margin_lag) & (~np.isnan(pnl) if name else True)
        blanks = {"pnl": np.isnan(pnl) & due, "margin": np.isnan(series["margin"]) & due}
        whose = f"For account {name} it" if name else "It"
        for key, blank in blanks.items() if self.missing == "raise" else ():
            if blank.any():
                cause = f"{whose} is missing at position {listed(list(map(str, np.flatnonzero(blank))), 5)}."
                raise InputError(key, cause, 'Pass missing="drop" to leave those days out.')
        rows = np.flatnonzero(due & ~blanks["pnl"] & ~blanks["margin"])
        if not rows.size:
            raise InputError("pnl", f"{whose} has no day with both a P&L and a margin.", "Leave it out.")
        own: dict[str, Any] = {key: values[rows] for key, values in series.items()}
        own = {key: values for key, values in own.items() if key == "margin" or not name or not np.isnan(values).all()}
        if self.side == "short" and "pit" in own:
            own["pit"] = 1 - own["pit"]
        return Member(name, Case(self.profits(pnl[rows]), parameters=parameters, **own, **traits), rows)

    def profits(self, pnl: Floats) -> Floats:
        return pnl if self.side == "long" else 0.0 - pnl

    def book(self, member: Member, dates: Dates | None, length: int) -> Book:
        calendar, case = np.arange(1, length + 1) if dates is None else dates, member.case
        due = calendar[member.rows[0] : member.rows[-1] + 1] if member.name else calendar[self.margin_lag :]
        return Book(
            account=member.name or None,
            side=self.side,
            parameters=case.parameters,
            days=calendar[member.rows],
            due=due,
            pnl=case.pnl,
            margin=case.margin,
        )

    def _lagged(self, values: Floats) -> Floats:
        return np.concatenate([np.full(self.margin_lag, np.nan), values])[: values.size] if self.margin_lag else values


def as_series(case: Case) -> MarginSeries:
    """For the warnings about data."""
    extras = {name: values for name in ("super_margin", "es", "pit") if (values := getattr(case, name)) is not None}
    confidence, span = case.parameters.confidence, case.parameters.span
    return MarginSeries(pnl=case.pnl, margin=case.margin, confidence=confidence, span=span, extras=extras)


def as_matrix(name: str, values: ArrayLike, pnl: ArrayLike) -> Floats:
    """Accounts × days, so that each account's days lie together."""
    try:
        matrix = np.broadcast_to(as_floats(values), np.shape(pnl))
    except (TypeError, ValueError) as error:
        raise InputError(name, "It is not numbers in the shape of pnl.", "Pass days × accounts.") from error
    if matrix.ndim != 2 or not matrix.size:
        raise InputError(name, f"Its shape is {matrix.shape}.", "Pass days × accounts.")
    if pandas_index(values) is not None and pandas_index(pnl) is not None:
        axes = zip(values.axes[::-1], pnl.axes[::-1], strict=False)  # type: ignore[union-attr]
        if not all(own.equals(other) for own, other in axes):
            raise InputError(name, "Its index or columns differ from those of pnl.", "Align the two data frames.")
    refuse(name, np.isinf(matrix), "It is infinite", "Pass NaN for a missing value.")
    return np.ascontiguousarray(matrix.T)
