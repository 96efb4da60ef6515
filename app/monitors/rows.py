"""Reading appended rows. They are stored as written; signs, lags and horizons apply when the whole is analysed."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from app.core.limits import Limits
from app.core.problems import ProblemError
from app.kinds.backtest.columns import LOSS, PIT, ROLES
from app.kinds.backtest.layout_warnings import warn_of_horizon, warn_of_layout
from app.kinds.backtest.levels import confidence_levels
from app.kinds.backtest.options import BacktestOptions
from app.kinds.backtest.pairing import Model, Pairing, pair_columns
from app.kinds.backtest.sifting import sift_columns
from app.kinds.backtest.value_columns import candidates, infer_from_content
from app.monitors.tables import check_like, future_dates, schema
from app.reading.cells import Column
from app.reading.intake import Intake, names_of
from app.reading.ordering import Rows, ordered_rows
from app.reading.roles import ACCOUNT, CONTRACT, DATE, MARGIN, PRICE
from app.reading.table import Table
from app.reading.upload import Upload
from marginproof.analyses.backtest import COUNTS_MISSING_DAYS
from marginproof.core.warnings import DataWarning

KEYS = ["date", "account"]
MIN_MATCHED = 0.9
# A day's prices come without the schedule, and a change of margin without prices.
ONE_PART: tuple[dict[str, None], ...] = ({}, {"margin_column": None}, {"price_column": None, "contract_column": None})


def read_rows(
    uploads: Sequence[Upload],
    options: BacktestOptions,
    limits: Limits,
    *,
    priced: bool = False,
    backtested: bool = False,
) -> tuple[pa.Table, list[DataWarning]]:
    """Sorted by date and account. `priced` is whether the monitor holds prices already.

    Files that were `backtested` are read as they were then, and lose the days that lack a figure.
    """
    intake = _opened(uploads, options.model_copy(update={"challengers": False}), limits, priced)
    if backtested:
        sift_columns(intake)
        if len(intake.tables) == 2:
            infer_from_content(intake)
    reader = Reader(intake, options, backtested)
    table = reader.rows(priced).sort_by([(key, "ascending") for key in KEYS])
    return table, [*intake.warnings(), *future_dates(table)]


def _opened(uploads: Sequence[Upload], options: BacktestOptions, limits: Limits, priced: bool) -> Intake:
    refusals = []
    for absent in ONE_PART if priced else ONE_PART[:1]:
        intake = Intake(uploads, ROLES, options.model_copy(update=absent), limits)
        try:
            intake.read()
        except ProblemError as refusal:
            refusals.append(refusal)
        else:
            return intake
    raise refusals[0]


@dataclass
class Reader:
    intake: Intake
    options: BacktestOptions
    backtested: bool

    def __post_init__(self) -> None:
        self._groups = {table: self._ordered(table) for table in self.intake.tables}

    def rows(self, priced: bool) -> pa.Table:
        intake, values = self.intake, candidates(self.intake, None)
        if priced and not values:
            return self._table({"margin": intake.required(MARGIN)}, True)
        if priced and intake.role_of[values[0]] is PRICE and not intake.columns(MARGIN):
            return self._table(self._prices(intake.required(PRICE)), True)
        pairings = pair_columns(intake, several_pnls=False)
        self._check_terms(pairings)
        tables = [self._paired(pairing) for pairing in pairings if pairing.models]
        firsts = [table.slice(0, 1).to_pylist()[0] for table in tables if len(table)]
        for first in firsts[1:]:
            check_like(first, firsts[0])
        return pa.concat_tables(tables)

    def _ordered(self, table: Table) -> dict[str | None, Rows]:
        date = self.intake.required(DATE, table)
        if not self.backtested:
            _refuse_blanks(date)
        times = self.intake.dates(date)
        if (times != times.astype("M8[D]"))[~np.isnat(times)].any():
            raise date.problem("There are several times in one day.", "Send one row a day for each account.")
        return ordered_rows(self.intake, table, ACCOUNT)

    def _check_terms(self, pairings: list[Pairing]) -> None:
        models = [model for pairing in pairings for model in pairing.models]
        confidence_levels(self.intake, self.options, models)
        warn_of_layout(self.intake, pairings)
        warn_of_horizon(self.intake, models, [self.options.horizon])
        # A run shows these beside its verdict. Stored rows would no longer show the fault, so here it must stop them.
        for warning in self.intake.warned:
            if warning.code == "confidence_conflict":
                remedy = "Send margins at the monitor's level, or create a monitor for this one."
                raise ProblemError(warning.message.partition(" It was tested")[0], remedy, file=models[0].margin.file)

    def _paired(self, pairing: Pairing) -> pa.Table:
        model, priced = self._only_model(pairing), self.intake.role_of[pairing.value] is PRICE
        values = self._prices(pairing.value) if priced else {"pnl": pairing.value}
        margins = {"margin": model.margin} | ({} if priced else {k: c for k, c in model.extras.items() if c.sample})
        may_be_blank = priced or self.backtested or self.options.preset in COUNTS_MISSING_DAYS
        for name, column in (values | margins).items():
            if name not in ("pnl", "margin", "price") or not may_be_blank:
                _refuse_blanks(column)
        if model.margin.rows is pairing.value.rows:
            table = self._table(values | margins, priced, pairing)
        else:
            table = self._joined(
                self._table(values, priced, pairing), self._table(margins, priced, pairing), list(margins)
            )
        if priced or self.options.preset in COUNTS_MISSING_DAYS:
            return table
        whole = table.filter(pc.and_(pc.is_valid(table["pnl"]), pc.is_valid(table["margin"])))
        self.intake.leave_out(len(table) - len(whole), "no P&L or no margin")
        since_first = pc.sum(pc.greater_equal(table["date"], pc.min(whole["date"]))).as_py() or len(table)
        is_schedule = len(whole) < MIN_MATCHED * since_first
        if len(whole) < len(table) and (is_schedule or not self.backtested):
            remedy = "Send a P&L and a margin for each day, or prices with the schedule."
            raise ProblemError(
                f"{len(table) - len(whole):,} days lack a P&L or a margin.", remedy, file=model.margin.file
            )
        return whole

    def _only_model(self, pairing: Pairing) -> Model:
        if len(pairing.models) > 1:
            margins = [model.margin for model in pairing.models]
            cause, fixes = (
                f"A monitor watches one margin, and these are {names_of(margins)}.",
                self.intake.fixes(MARGIN, margins),
            )
            raise ProblemError(cause, "Send only one of them.", file=margins[0].file, option=MARGIN.option, fixes=fixes)
        return pairing.models[0]

    def _prices(self, price: Column) -> dict[str, Column]:
        contract = self.intake.column(CONTRACT, self.intake.table_of(price))
        return {"price": price} | ({"contract": contract} if contract else {})

    @staticmethod
    def _joined(values: pa.Table, margins: pa.Table, names: list[str]) -> pa.Table:
        joined = values.drop_columns(names).join(margins.select([*KEYS, *names]), KEYS, join_type="full outer")
        return joined.select(values.column_names)

    def _table(self, columns: dict[str, Column], priced: bool, pairing: Pairing | None = None) -> pa.Table:
        """Of columns from one file."""
        first = next(iter(columns.values()))
        pairing = pairing or Pairing(None, first, [])
        groups = self._groups[self.intake.table_of(first)]
        named = pairing.groups_in(groups) or {pairing.label: groups[None]}
        at = np.concatenate([rows.at for rows in named.values()])
        days = np.concatenate([np.asarray(rows.dates) for rows in named.values()]).astype("M8[D]")
        accounts = pa.array([pairing.name_for(label) or "" for label in named])
        whose = np.repeat(np.arange(len(named)), [len(rows.at) for rows in named.values()])
        figures = [
            pa.array(self._cells(field.name, columns[field.name])[at], field.type, from_pandas=True)
            if field.name in columns
            else pa.nulls(at.size, field.type)
            for field in list(schema(priced))[len(KEYS) :]
        ]
        return pa.table([pa.array(days).cast(pa.string()), accounts.take(whose), *figures], schema=schema(priced))

    def _cells(self, name: str, column: Column) -> np.ndarray:
        if name == CONTRACT.name:
            return np.asarray(self.intake.labels(column), dtype=object)
        values = self.intake.pits(column) if name == PIT.name else self.intake.numbers(column)
        return 0.0 - values if self.intake.role_of[column] is LOSS and not self.options.loss_positive else values


def _refuse_blanks(column: Column) -> None:
    if not column.present.all():
        raise column.problem("The cell is blank.", "Leave the row out until it is known.", int(column.present.argmin()))
