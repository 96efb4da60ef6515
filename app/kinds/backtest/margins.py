"""Each model's margin, and the columns that go with it, on the days of the P&L."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from app.core.problems import ProblemError, each_of
from app.kinds.backtest.columns import LOSS, PIT, PNL
from app.kinds.backtest.levels import Levels, confidence_levels
from app.kinds.backtest.options import BacktestOptions
from app.kinds.backtest.pairing import Model, Pairing
from app.kinds.backtest.scenarios import Scenarios
from app.kinds.backtest.series import Side
from app.kinds.backtest.splits import Split, Splits
from app.reading.alignment import Source, is_schedule, margin_rows, note_schedule
from app.reading.cells import Column
from app.reading.header_figures import is_quantile
from app.reading.intake import Intake
from app.reading.ordering import Rows, ordered_rows
from app.reading.prices.margin_units import price_share
from app.reading.prices.stitching import instrument_rows
from app.reading.roles import ACCOUNT, PRICE
from app.reading.table import Table
from marginproof import margins_from_scenarios
from marginproof.core.arguments import Default
from marginproof.core.arrays import Flags, Floats
from marginproof.core.wording import percent, quoted

NEGATIVE = ", written as negative"
MIN_DAYS_OF_GAINS = 30


def _is_var(column: Column) -> bool:
    return is_quantile(column.name) or any(cell.startswith("-") for cell in column.sample)


@dataclass
class Margins:
    intake: Intake
    options: BacktestOptions
    pairings: list[Pairing]
    scenarios: Scenarios | None
    splits: Splits
    split: Split

    def __post_init__(self) -> None:
        self._rows: dict[Table, dict[str | None, Rows]] = {}
        self._of_losses: dict[Column, bool] = {}
        self._amounts: dict[Column, Floats] = {}

    @cached_property
    def levels(self) -> Levels:
        models = [model for pairing in self.pairings for model in pairing.models]
        return confidence_levels(self.intake, self.options, models, self.split)

    def rows(self, table: Table) -> dict[str | None, Rows]:
        if table not in self._rows:
            if self.scenarios and self.scenarios.table is table:
                self._rows[table] = ordered_rows(self.intake, table, ACCOUNT, self.scenarios.first_rows)
            else:
                self._rows[table] = instrument_rows(
                    self.intake, table, ACCOUNT, only=self.splits.rows(table, self.split)
                )
        return self._rows[table]

    def super_level(self, model: Model) -> float:
        column = model.extras.get("super_margin")
        return self.levels.of[column] if column else self.options.super_confidence or Default.super_confidence

    def sides(self, model: Model, value: Column, days: Source) -> list[Side]:
        """Beside prices the option chooses among the margins' sides. Beside a P&L it says which all are for."""
        chosen, priced = self.options.side, self.intake.role_of[value] is PRICE
        if chosen in ("long", "short"):
            return [chosen] if not priced or model.side in (None, chosen) else []
        if model.side:
            return [model.side]
        lower_quantile = priced and self._share(model, value, days) and self._is_written_negative(model.margin)
        return ["long", "short"] if chosen or (priced and not lower_quantile) else ["long"]

    def oriented(self, model: Model, side: Side, extras: dict[str, Floats]) -> dict[str, Floats]:
        if (column := model.extras.get(PIT.name)) and (side == "short") != self._pit_is_of_losses(column):
            return extras | {PIT.name: 1 - extras[PIT.name]}
        return extras

    def _pit_is_of_losses(self, column: Column) -> bool:
        """Where the file shows losses as positive, its PITs may be those of the loss: high on the worst days."""
        if column not in self._of_losses:
            value = self._value_beside(column)
            flipped = self.options.loss_positive or self.intake.role_of[value] is LOSS
            pits, values = self.intake.numbers(column), self.intake.numbers(value)
            same_rows = column.rows is value.rows
            self._of_losses[column] = flipped and same_rows and bool(np.nansum((pits - 0.5) * np.sign(values)) > 0)
        return self._of_losses[column]

    def _value_beside(self, column: Column) -> Column:
        return next(p.value for p in self.pairings for m in p.models if column in (m.margin, *m.extras.values()))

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
            self.levels.of[model.margin],
            super_confidence=self.super_level(model),
            method=options.scenario_margin,
            seed=options.seed,
        )
        if derived.exceedance_rate and derived.exceedance_rate > 1.1 * (1 - self.levels.of[model.margin]):
            message = (
                f"Taken from {self.scenarios.values.shape[1]:,} scenarios, this margin is exceeded on "
                f"{percent(round(derived.exceedance_rate, 4))} of days even if they are sound. "
                "Use more scenarios, or scenario_margin=unbiased."
            )
            self.intake.warn("few_scenarios", message, {"scenario_margin": "unbiased"}, prominent=True)
        columns = {}
        for name in ("margin", "super_margin", "es", "pit"):
            if (values := getattr(derived, name)) is not None:
                columns[name] = np.full(pnl.size, np.nan)
                columns[name][found] = values
        return columns.pop("margin"), columns

    def from_columns(
        self, model: Model, value: Column, days: Source, label: str | None, usable: Flags
    ) -> tuple[Floats, dict[str, Floats]]:
        priced, share = self.intake.role_of[value] is PRICE, self._share(model, value, days)
        # A VaR in returns stands beside the return that it forecasts, as it would in a file of returns.
        after_close = priced and not (share and _is_var(model.margin))
        unit: Floats | float = share or 1.0
        if priced and share:
            closes = pd.Series(self.intake.numbers(value)[days.rows.at]).ffill().shift().to_numpy()
            unit = share * np.abs(closes) * abs(self.options.multiplier)

        def aligned(column: Column) -> Floats:
            amounts, source = self._positive_amounts(column), self._source(column, label)
            if not source:
                return np.full(usable.size, np.nan)
            carry = self.options.carry_margin
            if carry is None:
                carry = is_schedule(days, source, amounts)
            lag = self.options.margin_lag
            at = margin_rows(days, source, amounts, int(after_close or carry) if lag is None else lag, carry)
            if carry and column is model.margin:
                note_schedule(self.intake, column, source, None if days.rows.dates is None else days.rows.dates[usable])
            found = np.where(at >= 0, amounts[at], np.nan)
            return unit * found if share and self.intake.role_of[column] is not PIT else found

        return aligned(model.margin), {name: aligned(column) for name, column in model.extras.items()}

    def _share(self, model: Model, value: Column, days: Source) -> float | None:
        """What one unit of the margin is of the price, or of a return; None if it is in the P&L's own unit."""
        column, unit = model.margin, self.options.margin_unit
        if model.from_scenarios or model.from_flags or model.is_built:
            return None
        if self.intake.role_of[value] is not PRICE:
            return 0.01 if unit == "percent" and not any("%" in cell for cell in column.sample) else None
        margin = self.intake.numbers(column)[days.rows.at if column.rows is value.rows else slice(None)]
        prices = self.intake.numbers(value)[days.rows.at]
        return price_share(self.intake, column, unit, margin, prices, abs(self.options.multiplier))

    def _source(self, column: Column, label: str | None) -> Source | None:
        table = self.intake.table_of(column)
        groups = self.rows(table)
        if label is None and len(groups) > 1 and not self._are_alike(column, list(groups.values())):
            cause = "This file has several accounts or products, and the P&L file names none."
            choices = [f"{self.intake.reference(self.intake.required(ACCOUNT, table))}:{name}" for name in groups]
            remedy = f"Keep one of them, as with where={choices[0]}, or add that column there too."
            raise ProblemError(cause, remedy, file=table.file, option="where", fixes=each_of("where", choices))
        rows = next(iter(groups.values())) if label is None else groups.get(label) or groups.get(None)
        return Source(table, rows) if rows else None

    def _are_alike(self, column: Column, groups: list[Rows]) -> bool:
        values, first = self.intake.numbers(column), groups[0]
        same_dates = all(np.array_equal(np.asarray(rows.dates), np.asarray(first.dates)) for rows in groups)
        return same_dates and all(np.array_equal(values[rows.at], values[first.at], equal_nan=True) for rows in groups)

    def _is_written_negative(self, column: Column) -> bool:
        self._positive_amounts(column)
        return self.intake.read_as[column].endswith(NEGATIVE)

    def _promises_gain(self, column: Column) -> bool:
        """A negative VaR that most gains exceed is no loss with a minus sign."""
        value = self._value_beside(column)
        if self.intake.role_of[value] is not PNL or self.options.loss_positive or column.rows is not value.rows:
            return False
        pnl, floor = self.options.multiplier * self.intake.numbers(value), -self.intake.numbers(column)
        if pnl.size < MIN_DAYS_OF_GAINS or np.mean(pnl > floor) < 0.6 or np.mean(pnl < 0) > 0.05:
            return False
        message = (
            f"{quoted(column.name)} is negative and the P&L is seldom so, so it is read as a gain that is promised. "
            "If it is a loss written with a minus sign, set margin_sign=negative."
        )
        self.intake.warn("negative_margin", message, *each_of("margin_sign", ("positive", "negative")), prominent=True)
        return True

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
                raise column.problem(cause, remedy, None, "margin_sign", ("positive", "negative"))
            negative = self.options.margin_sign == "negative"
            if not self.options.margin_sign:
                negative = bool(below > above) and not self._promises_gain(column)
            if negative and not self.intake.read_as[column].endswith(NEGATIVE):
                self.intake.read_as[column] += NEGATIVE
            self._amounts[column] = 0.0 - values if negative else values
        return self._amounts[column]
