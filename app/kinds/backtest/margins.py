"""Each model's margin, and the columns that go with it, on the days of the P&L."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from app.core.problems import ProblemError
from app.kinds.backtest.columns import LOSS, PIT
from app.kinds.backtest.levels import confidence_levels
from app.kinds.backtest.options import BacktestOptions
from app.kinds.backtest.pairing import Model, Pairing
from app.kinds.backtest.scenarios import Scenarios
from app.kinds.backtest.series import Side
from app.reading.alignment import Source, is_schedule, margin_rows, note_schedule
from app.reading.cells import Column
from app.reading.intake import Intake
from app.reading.ordering import Rows, ordered_rows
from app.reading.prices.stitching import instrument_rows
from app.reading.roles import ACCOUNT
from app.reading.table import Table
from marginproof import margins_from_scenarios
from marginproof.core.arguments import Default
from marginproof.core.arrays import Flags, Floats
from marginproof.core.wording import percent, quoted


@dataclass
class Margins:
    intake: Intake
    options: BacktestOptions
    pairings: list[Pairing]
    scenarios: Scenarios | None

    def __post_init__(self) -> None:
        self._rows: dict[Table, dict[str | None, Rows]] = {}
        self._of_losses: dict[Column, bool] = {}
        self._amounts: dict[Column, Floats] = {}

    @cached_property
    def levels(self) -> dict[Column, float]:
        return confidence_levels(self.intake, self.options, [m for pairing in self.pairings for m in pairing.models])

    def rows(self, table: Table) -> dict[str | None, Rows]:
        if table not in self._rows:
            if self.scenarios and self.scenarios.table is table:
                self._rows[table] = ordered_rows(self.intake, table, ACCOUNT, self.scenarios.first_rows)
            else:
                self._rows[table] = instrument_rows(self.intake, table, ACCOUNT)
        return self._rows[table]

    def super_level(self, model: Model) -> float:
        column = model.extras.get("super_margin")
        return self.levels[column] if column else self.options.super_confidence or Default.super_confidence

    def complete(self, model: Model, side: Side, extras: dict[str, Floats]) -> dict[str, Floats]:
        for name, column in model.extras.items():
            if np.isnan(extras[name]).any():
                message = f"{quoted(column.name)} is blank on days that have a margin, and went unused."
                self.intake.warn("incomplete_column", message, prominent=True)
                del extras[name]
            elif name == PIT.name and (side == "short") != self._pit_is_of_losses(column):
                extras[name] = 1 - extras[name]
        return extras

    def _pit_is_of_losses(self, column: Column) -> bool:
        """Where the file shows losses as positive, its PITs may be those of the loss: high on the worst days."""
        if column not in self._of_losses:
            pairing = next(p for p in self.pairings if any(column in model.extras.values() for model in p.models))
            flipped = self.options.loss_positive or self.intake.role_of[pairing.value] is LOSS
            pits, values = self.intake.numbers(column), self.intake.numbers(pairing.value)
            same_rows = column.rows is pairing.value.rows
            self._of_losses[column] = flipped and same_rows and bool(np.nansum((pits - 0.5) * np.sign(values)) > 0)
        return self._of_losses[column]

    def from_scenarios(
        self, model: Model, days: Source, label: str | None, priced: bool, pnl: Floats, side: Side
    ) -> tuple[Floats, dict[str, Floats]]:
        assert self.scenarios
        options, source, given = self.options, self._source(model.margin, label), self.scenarios.first_rows
        present = np.full(self.scenarios.table.rows.size, np.nan)
        present[given] = self.scenarios.values[:, 0]
        lag = int(priced) if options.margin_lag is None else options.margin_lag
        at = margin_rows(days, source, present, lag, bool(options.carry_margin)) if source else np.full(pnl.size, -1)
        if not (found := at >= 0).any():
            return np.full(pnl.size, np.nan), {}
        sign = options.multiplier * (-1 if (side == "short") != options.loss_positive else 1)
        derived = margins_from_scenarios(
            sign * self.scenarios.values[np.searchsorted(given, at[found])],
            pnl[found],
            self.levels[model.margin],
            super_confidence=self.super_level(model),
            method=options.scenario_margin,
            seed=options.seed,
        )
        if derived.exceedance_rate and derived.exceedance_rate > 1.1 * (1 - self.levels[model.margin]):
            message = (
                f"Taken from {self.scenarios.values.shape[1]:,} scenarios, this margin is exceeded on "
                f"{percent(round(derived.exceedance_rate, 4))} of days even if they are sound. "
                "Use more scenarios, or scenario_margin=unbiased."
            )
            self.intake.warn("few_scenarios", message, prominent=True)
        columns = {}
        for name in ("margin", "super_margin", "es", "pit"):
            if (values := getattr(derived, name)) is not None:
                columns[name] = np.full(pnl.size, np.nan)
                columns[name][found] = values
        return columns.pop("margin"), columns

    def from_columns(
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
                note_schedule(self.intake, column, source, None if days.rows.dates is None else days.rows.dates[usable])
            return np.where(at >= 0, amounts[at], np.nan)

        return aligned(model.margin), {name: aligned(column) for name, column in model.extras.items()}

    def _source(self, column: Column, label: str | None) -> Source | None:
        table = self.intake.table_of(column)
        groups = self.rows(table)
        if label is None and len(groups) > 1:
            cause = "This file has several accounts or products, and the P&L file names none."
            raise ProblemError(
                cause, "Keep the rows of one, or add that column there too.", file=table.file, option=ACCOUNT.option
            )
        rows = next(iter(groups.values())) if label is None else groups.get(label) or groups.get(None)
        return Source(table, rows) if rows else None

    def _positive_amounts(self, column: Column) -> Floats:
        """The column with ordinary margins positive. The sign is one decision for all of it."""
        if column not in self._amounts:
            values = self.intake.numbers(column)
            if self.intake.role_of[column] is PIT:
                return self.intake.pits(column)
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
