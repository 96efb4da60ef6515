"""From columns to daily series: one for each account, model and side."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from app.kinds.backtest.alignment import Source, is_schedule, margin_rows, price_moves
from app.kinds.backtest.columns import LOSS
from app.kinds.backtest.doubts import raise_doubts
from app.kinds.backtest.levels import confidence_levels
from app.kinds.backtest.options import DEFAULT_SUPER_CONFIDENCE, BacktestOptions
from app.kinds.backtest.pairing import Model, Pairing, pair_columns
from app.kinds.backtest.series import DailySeries
from app.kinds.kind import Prepared
from app.problems import ProblemError, quoted
from app.reading.cells import Column
from app.reading.dates import date_labels
from app.reading.intake import Intake
from app.reading.ordering import Rows, ordered_rows, require_dates
from app.reading.roles import ACCOUNT, CONTRACT, PRICE
from app.reading.table import Table
from marginproof.arrays import Flags, Floats, Ints
from marginproof.wording import counted, listed

NO_MARGIN = "no margin for that day"


def prepare(intake: Intake, options: BacktestOptions) -> Prepared:
    assembly = Assembly(intake, options, pair_columns(intake))
    series = list(assembly.series())
    if not series:
        reasons = listed([f"{counted(count, 'row')} with {reason}" for reason, count in intake.left_out.items()])
        raise ProblemError(
            f"No day has both a P&L and a margin. Left out: {reasons}.",
            "Check that the columns hold values, that the files' dates overlap, and that start and end include them.",
            file=", ".join(table.file for table in intake.tables),
        )
    raise_doubts(intake, options, series)
    levels = {one.confidence for one in series}
    super_levels = {one.super_confidence for one in series} - {None} or {DEFAULT_SUPER_CONFIDENCE}
    inferred: dict[str, Any] = {"confidence": levels.pop()} if len(levels) == 1 else {}
    if len(super_levels) == 1 and not options.super_confidence and all(one.confidence < 0.998 for one in series):
        inferred["super_confidence"] = super_levels.pop()
    return Prepared(series, sum(one.pnl.size for one in series), _describe(series), inferred)


def _describe(series: list[DailySeries]) -> str:
    longest = max(series, key=lambda one: one.pnl.size)
    period = "" if longest.dates is None else ", from {} to {}".format(*date_labels(longest.dates[[0, -1]]))
    if len(series) > 1:
        return f"{len(series):,} series, the longest of {counted(longest.pnl.size, 'day')}{period}."
    return f"{counted(longest.pnl.size, 'day')} with {counted(int(longest.hits.sum()), 'exceedance')}{period}."


@dataclass
class Assembly:
    intake: Intake
    options: BacktestOptions
    pairings: list[Pairing]

    def __post_init__(self) -> None:
        self._rows: dict[Table, dict[str | None, Rows]] = {}
        self._amounts: dict[Column, Floats] = {}
        self._contracts: dict[Table, Ints | None] = {}

    @cached_property
    def levels(self) -> dict[Column, float]:
        return confidence_levels(self.intake, self.options, [m for pairing in self.pairings for m in pairing.models])

    def series(self) -> Iterator[DailySeries]:
        untested = []
        for pairing in self.pairings:
            table = self.intake.table_of(pairing.value)
            for label, rows in self.rows(table).items():
                account = " ".join(name for name in (pairing.account, label) if name) or None
                found = list(self._of_account(pairing, Source(table, rows), label, account))
                tested = {one.model for one in found}
                untested += [f"{account or ''} {m.name}".strip() for m in pairing.models if m.name not in tested]
                yield from found
        if untested:
            message = f"Not tested, since no day has both a P&L and a margin: {listed(list(map(quoted, untested)))}."
            self.intake.caution("untested", message, prominent=True)

    def rows(self, table: Table) -> dict[str | None, Rows]:
        if table not in self._rows:
            self._rows[table] = ordered_rows(self.intake, table, ACCOUNT)
        return self._rows[table]

    def _of_account(
        self, pairing: Pairing, days: Source, label: str | None, account: str | None
    ) -> Iterator[DailySeries]:
        priced = self.intake.role_of[pairing.value] is PRICE
        pnl, usable = self._pnl(pairing.value, days, priced)
        unmargined = 0
        for model in pairing.models:
            margin, extras = self._margin(model, days, label, priced, usable)
            keep = usable & ~np.isnan(margin)
            unmargined = max(unmargined, int(usable.sum() - keep.sum()))
            if not keep.any():
                continue
            for name in [name for name, values in extras.items() if np.isnan(values[keep]).any()]:
                message = f"{quoted(model.extras[name].name)} is blank on days that have a margin, and went unused."
                self.intake.caution("incomplete_column", message)
                del extras[name]
            long = DailySeries(
                account=account,
                model=model.name,
                side="long",
                confidence=self.levels[model.margin],
                super_confidence=self.levels[model.extras["super_margin"]] if "super_margin" in extras else None,
                dates=None if days.rows.dates is None else days.rows.dates[keep],
                pnl=pnl[keep],
                margin=margin[keep],
                extras={name: values[keep] for name, values in extras.items()},
                table=days.table,
                at=days.rows.at[keep],
                from_prices=priced,
            )
            side = self.options.side or ("both" if priced else "long")
            if side != "short":
                yield long
            if side != "long":
                yield replace(long, side="short", pnl=0.0 - long.pnl)
        self.intake.leave_out(unmargined, NO_MARGIN)

    def _pnl(self, column: Column, days: Source, priced: bool) -> tuple[Floats, Flags]:
        """The P&L of a long position on each day, and whether the day can be tested."""
        values = self.intake.numbers(column)[days.rows.at]
        faults = {"a date outside start and end": ~self._in_period(days)}
        if priced:
            values = price_moves(values)
            faults["no price on that day or the one before"] = np.isnan(values)
            if (contracts := self._contract_codes(days.table)) is not None:
                faults["a roll to the next contract"] = np.diff(contracts[days.rows.at], prepend=-2) != 0
        else:
            faults["no P&L"] = np.isnan(values)
            if self.options.loss_positive or self.intake.role_of[column] is LOSS:
                values = 0.0 - values
        usable = np.ones(values.size, dtype=bool)
        for reason, fault in faults.items():
            self.intake.leave_out(np.count_nonzero(usable & fault), reason)
            usable &= ~fault
        if self.options.multiplier != 1:
            values = values * self.options.multiplier
            values = values.round(13 - int(np.log10(np.nanmax(np.abs(values), initial=1e-100))))
        return values, usable

    def _contract_codes(self, table: Table) -> Ints | None:
        if table not in self._contracts:
            column = self.intake.column(CONTRACT, table)
            self._contracts[table] = self.intake.labels(column).codes.astype(np.int64) if column else None
        return self._contracts[table]

    def _in_period(self, days: Source) -> Flags:
        if not (self.options.start or self.options.end):
            return np.ones(days.rows.at.size, dtype=bool)
        dates = require_dates(days.table, days.rows, "for start and end").astype("M8[D]")
        return (dates >= np.datetime64(self.options.start or dates[0])) & (
            dates <= np.datetime64(self.options.end or dates[-1])
        )

    def _margin(
        self, model: Model, days: Source, label: str | None, priced: bool, usable: Flags
    ) -> tuple[Floats, dict[str, Floats]]:
        def aligned(column: Column) -> Floats:
            amounts, source = self._positive_amounts(column), self._source(column, label)
            if not source:
                return np.full(usable.size, np.nan)
            carry = self.options.carry_margin
            if carry is None:
                carry = is_schedule(days, source, amounts)
            lag = self.options.margin_lag
            at = margin_rows(days, source, amounts, int(priced or carry) if lag is None else lag, carry)
            if carry and column is model.margin:
                self._note_schedule(column, days, source, usable)
            return np.where(at >= 0, amounts[at], np.nan)

        return aligned(model.margin), {name: aligned(column) for name, column in model.extras.items()}

    def _source(self, column: Column, label: str | None) -> Source | None:
        table = self.intake.table_of(column)
        groups = self.rows(table)
        if label is None and len(groups) > 1:
            cause = "This file has several accounts, and the P&L file names none."
            raise ProblemError(cause, "Add an account column there too.", file=table.file, option=ACCOUNT.option)
        rows = next(iter(groups.values())) if label is None else groups.get(label) or groups.get(None)
        return Source(table, rows) if rows else None

    def _note_schedule(self, column: Column, days: Source, margins: Source, usable: Flags) -> None:
        message = f"{column.file} is read as a schedule: each margin stays in force until the next (carry_margin)."
        self.intake.caution("schedule", message)
        if days.rows.dates is not None and margins.rows.dates is not None:
            last = margins.rows.dates[column.present[margins.rows.at]][-1:]
            if last.size and (beyond := np.count_nonzero(usable & (days.rows.dates > last[0]))) > 1:
                day = date_labels(last)[0]
                message = (
                    f"The data run on for {beyond:,} days past the schedule's last row, {day}, whose margin was "
                    f"carried forward. If the schedule is out of date, set end={day}."
                )
                self.intake.caution("past_schedule", message, prominent=True)

    def _positive_amounts(self, column: Column) -> Floats:
        """The column with ordinary margins positive. The sign is one decision for all of it."""
        if column not in self._amounts:
            values = self.intake.numbers(column)
            below, above = np.count_nonzero(values < 0), np.count_nonzero(values > 0)
            if not self.options.margin_sign and min(below, above) > (below + above) / 4 and min(below, above) > 1:
                cause = f"{below:,} values are negative and {above:,} positive, which is unlike a margin."
                remedy = "Name the right column with margin_column, or say which sign is ordinary with margin_sign."
                raise column.problem(cause, remedy, option="margin_sign")
            negative = self.options.margin_sign == "negative" if self.options.margin_sign else below > above
            if negative:
                self.intake.read_as[column] += ", written as negative"
            self._amounts[column] = 0.0 - values if negative else values
        return self._amounts[column]
