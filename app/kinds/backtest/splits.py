"""Long tables whose rows differ by model, level, horizon or side, as well as by account."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import reduce
from itertools import combinations
from typing import Any

import numpy as np
import pandas as pd

from app.kinds.backtest.columns import CONFIDENCE, ES, HORIZON, MODEL, SIDE
from app.kinds.backtest.options import BacktestOptions
from app.kinds.backtest.pairing import Pairing
from app.kinds.backtest.series import Side
from app.kinds.backtest.sides import side_in
from app.kinds.backtest.value_columns import candidates
from app.reading.cells import Column
from app.reading.intake import Intake
from app.reading.roles import ACCOUNT, CONTRACT, DATE, MARGIN, PRICE, Role
from app.reading.table import Table
from app.reading.tenors import tenor_days, unit_in
from marginproof.core.arguments import HORIZON as HORIZONS
from marginproof.core.arrays import Floats, Ints
from marginproof.core.wording import listed, quoted

KEYS = (MODEL, CONFIDENCE, HORIZON, SIDE)
MAX_SPLITS = 200


@dataclass(frozen=True)
class Split:
    """Some of the rows. None stands where the table does not split."""

    model: str | None = None
    confidence: float | None = None
    horizon: int | None = None
    side: Side | None = None


WHOLE = Split()


class Splits:
    def __init__(self, intake: Intake, tables: list[Table]) -> None:
        self.intake = intake
        self._keys = {table: self._keys_of(table) for table in tables}
        self._found: dict[tuple[Table, ...], list[Split]] = {}

    def of(self, pairing: Pairing) -> list[Split]:
        columns = (pairing.value, *(model.margin for model in pairing.models))
        tables = tuple(dict.fromkeys(map(self.intake.table_of, columns)))
        if tables not in self._found:
            keys = [self._keys[t].dropna().drop_duplicates() for t in tables if t in self._keys and self._keys[t].size]
            joined = reduce(_joined, keys).to_dict("records") if keys else [{}]
            if len(joined) > MAX_SPLITS:
                cause = f"The rows split {len(joined):,} ways besides accounts, and the limit is {MAX_SPLITS}."
                raise pairing.value.problem(cause, "Keep some of them with where.", option="where")
            self._found[tables] = [Split(**labels) for labels in joined]
        return self._found[tables]

    def rows(self, table: Table, split: Split) -> Ints | None:
        keys = self._keys.get(table, pd.DataFrame())
        matches = [keys[name] == label for name in keys if (label := getattr(split, name)) is not None]
        return np.flatnonzero(np.all(matches, axis=0)) if matches else None

    def options(self, options: BacktestOptions, pairing: Pairing, split: Split) -> BacktestOptions | None:
        """Those for these rows; or None if the user chose another of the file's levels, horizons or sides."""
        chosen = {
            "confidence": options.common_confidence,
            "horizon": None if options.infer_horizon else options.horizon,
            "side": None if options.side == "both" else options.side,
        }
        changes: dict[str, Any] = {}
        for name, value in chosen.items():
            if (own := getattr(split, name)) is None:
                continue
            if value and value != own and any(getattr(other, name) == value for other in self.of(pairing)):
                return None
            if value and value != own:
                message = f"No row has the {name} that was set, so each was tested at its own."
                self.intake.warn("option_conflict", message, {name: ""}, prominent=True)
            changes[name] = own
        if split.horizon and self._shared_across(pairing.value, HORIZON):
            changes["build_pnl"] = True
        # The short side turns the P&L round, which must be undone if its rows hold that position's own.
        if split.side == "short" and not self._shared_across(pairing.value, SIDE):
            changes["multiplier"] = -options.multiplier
        return options.model_copy(update=changes)

    def _shared_across(self, value: Column, role: Role) -> bool:
        keys = self._keys.get(self.intake.table_of(value), pd.DataFrame())
        if role.name not in keys or self.intake.role_of[value] is PRICE:
            return True
        return self._same_within(value, keys.drop(columns=role.name))

    def _same_within(self, value: Column, keys: pd.DataFrame) -> bool:
        frame = pd.concat([self._days(self.intake.table_of(value)), keys], axis=1)
        spread = pd.Series(self.intake.numbers(value)).groupby([frame[name] for name in frame]).nunique()
        return "date" in frame and bool(spread.max() == 1)

    def _days(self, table: Table) -> pd.DataFrame:
        days = pd.DataFrame({"account": 0}, index=pd.RangeIndex(table.rows.size))
        if date := self.intake.column(DATE, table):
            days["date"] = self.intake.dates(date)
        if len(accounts := self.intake.columns(ACCOUNT, table)) == 1:
            days["account"] = self.intake.labels(accounts[0]).codes
        return days

    def _keys_of(self, table: Table) -> pd.DataFrame:
        """A column for each key that tells the rows apart."""
        intake, keys = self.intake, pd.DataFrame(index=pd.RangeIndex(table.rows.size))
        varying = {role: column for role in KEYS if (column := intake.column(role, table)) and _varies(column)}
        names = [c for c in intake.columns(None, table) if c.sample and not c.holds_values and not c.holds_flags]
        if len(accounts := intake.columns(ACCOUNT, table)) > 1 and not intake.is_chosen(ACCOUNT):
            intake.release(sorted(accounts, key=lambda column: -len(column.text.unique()))[1:])
        if not (varying or names) or (intake.columns(CONTRACT, table) and intake.columns(PRICE, table)):
            return keys
        days = self._days(table)
        for role, column in varying.items():
            # One that changes with time alone, as when a model is replaced, splits nothing; but a level must.
            if role is CONFIDENCE or "date" not in days or intake.is_chosen(role) or days.dropna().duplicated().any():
                keys[role.name] = _labels(intake, role, column)
        if MODEL.name in keys:
            keys[MODEL.name] = self._only_margins(table, keys[MODEL.name])
        if "date" not in days:
            return keys.drop(columns="side", errors="ignore")
        self._add_unnamed_keys(table, list(filter(_varies, names[:20])), keys)
        return keys

    def _only_margins(self, table: Table, labels: pd.Series) -> pd.Series:
        """Under a header such as value, the labels say which rows hold a margin, and which a delta or a shortfall."""
        margins = [label for label in labels.unique() if MARGIN.suits(label) and not ES.suits(label)]
        others = [quoted(label) for label in labels.unique() if label not in margins]
        if not (margins and others) or any(MARGIN.suits(column.name) for column in self.intake.columns(MARGIN, table)):
            return labels
        kept = labels.isin(margins)
        self.intake.leave_out(np.count_nonzero(~kept), f"{listed(others)}, which is not known as a margin")
        return labels.where(kept)

    def _add_unnamed_keys(self, table: Table, names: list[Column], keys: pd.DataFrame) -> None:
        """Names under an unknown header are models if they share one P&L, and accounts if each has its own margin."""
        intake, known = self.intake, pd.concat([self._days(table), keys], axis=1)
        values, margins = candidates(intake, table), intake.columns(MARGIN, table)
        labels = {column: pd.Series(intake.labels(column), name=column.position) for column in names}

        def are_distinct(columns: list[Column]) -> bool:
            return (
                not pd.concat([known, *map(labels.get, columns)], axis=1)[known.notna().all(axis=1)].duplicated().any()
            )

        if not (values and margins and names) or are_distinct([]):
            return
        few = [column for column in names if 2 * labels[column].nunique() <= table.rows.size]
        choices = (list(some) for size in (1, 2) for some in combinations(few, size))
        needed = next(filter(are_distinct, choices), [])
        roles = {}
        for column in needed:
            others = pd.concat([keys, *(labels[other] for other in needed if other is not column)], axis=1)
            if self._same_within(values[0], others):
                roles[MODEL] = column
            # One changing margin for them all suggests the trades of one account, whose P&L should be added up.
            elif not self._same_within(margins[0], others) or np.unique(intake.numbers(margins[0])).size == 1:
                roles[ACCOUNT] = column
        for role, column in roles.items():
            if not intake.columns(role, table):
                intake.assign([column], role)
                intake.warn(
                    "role_inferred", f"{quoted(column.name)} tells the rows apart, and is taken as the {role.name}."
                )
                if role is MODEL:
                    keys[MODEL.name] = labels[column].astype(object)


def _joined(one: pd.DataFrame, other: pd.DataFrame) -> pd.DataFrame:
    return one.merge(other, how="inner" if set(one) & set(other) else "cross")


def _varies(column: Column) -> bool:
    return len(set(column.text.filter(column.present).unique()[:2])) > 1


def levels_in(intake: Intake, column: Column) -> Floats:
    """Each row's confidence, whether it is written as 0.99, 99 or 0.01."""
    values = intake.numbers(column)
    fractions = np.where(values >= 1, values / 100, values)
    levels = np.maximum(fractions, 1 - fractions).round(8)
    if (odd := np.flatnonzero((levels < 0.8) | (levels >= 1))).size:
        remedy = "Correct it, or list the column in ignore_columns."
        raise column.problem(
            f"{column.cell(odd[0])} is no confidence level.", remedy, odd[0], "ignore_columns", [column.name]
        )
    return levels


def horizon_named(column: Column, label: str) -> int | None:
    days = tenor_days(label, unit_in(column.name))
    return int(days) if days and days % 1 == 0 and days <= HORIZONS.high else None


def _labels(intake: Intake, role: Role, column: Column) -> Any:
    column.refuse(~column.present, "The cell is blank", "Fill it in, in every row.")
    if role is CONFIDENCE:
        return levels_in(intake, column)
    labels = intake.labels(column)
    readers: dict[Role, Callable[[str], Any]] = {
        MODEL: str,
        SIDE: side_in,
        HORIZON: lambda label: horizon_named(column, label),
    }
    meanings = np.array(list(map(readers[role], labels.categories)), dtype=object)[labels.codes]
    examples = "long or short" if role is SIDE else f"business days up to {HORIZONS.high}, such as 10 or 2w"
    column.refuse(pd.isna(meanings), f"There is no {role.name}", f"Write {examples}, or keep some rows with where.")
    return meanings
