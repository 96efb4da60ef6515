"""Reading appended rows. They are stored as written; signs, lags and horizons apply when the whole is analysed."""

from collections.abc import Mapping, Sequence
from datetime import timedelta
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from app.core.documents import Json
from app.core.limits import Limits
from app.core.problems import ProblemError
from app.kinds.backtest.columns import LOSS, PIT, ROLES
from app.kinds.backtest.layout_warnings import warn_of_horizon, warn_of_layout
from app.kinds.backtest.levels import confidence_levels
from app.kinds.backtest.options import BacktestOptions
from app.kinds.backtest.pairing import Pairing, pair_columns
from app.reading.cells import Column
from app.reading.intake import Intake, names_of
from app.reading.ordering import Rows, ordered_rows
from app.reading.roles import ACCOUNT, DATE, MARGIN, PRICE
from app.reading.upload import Upload
from app.storage.documents import now
from app.storage.schema import FIGURES
from marginproof.analyses.backtest import COUNTS_MISSING_DAYS
from marginproof.core.warnings import DataWarning
from marginproof.core.wording import counted

REQUIRED = ("pnl", "margin")  # Blank only under a preset that counts missing days.
SCHEMA = pa.schema([("date", pa.string()), ("account", pa.string()), *((name, pa.float64()) for name in FIGURES)])


def read_rows(
    uploads: Sequence[Upload], options: BacktestOptions, limits: Limits
) -> tuple[pa.Table, list[DataWarning]]:
    """A table of SCHEMA, sorted by date and account."""
    intake = Intake(uploads, ROLES, options, limits)
    intake.read()
    if len(intake.tables) > 1:
        raise ProblemError("A monitor takes one table at a time.", "Put P&L and margin side by side.", option="file")
    date = intake.required(DATE)
    _refuse_blanks(date)
    if ((times := intake.dates(date)) != times.astype("M8[D]")).any():
        raise date.problem("There are several times in one day.", "Send one row a day for each account.")
    pairings = pair_columns(intake, several_pnls=False)
    models = [model for pairing in pairings for model in pairing.models]
    confidence_levels(intake, options, models)
    warn_of_layout(intake, pairings)
    warn_of_horizon(intake, models, [options.horizon])
    # A run shows these beside its verdict. Stored rows would no longer show the fault, so here it must stop them.
    for warning in intake.warned:
        if warning.code == "confidence_conflict":
            remedy = "Send margins at the monitor's level, or create a monitor for this one."
            raise ProblemError(warning.message.partition(" It was tested")[0], remedy, file=date.file)
    groups = ordered_rows(intake, intake.tables[0], ACCOUNT)
    tables = [_rows(intake, options, pairing, groups) for pairing in pairings]
    firsts = [table.slice(0, 1).to_pylist()[0] for table in tables]
    for first in firsts[1:]:
        check_like(first, firsts[0])
    table = pa.concat_tables(tables).sort_by([("date", "ascending"), ("account", "ascending")])
    return table, [*intake.warnings(), *future_dates(table)]


def as_table(stream: Any) -> pa.Table:
    """From stored rows."""
    parts = (pa.table(list(zip(*rows, strict=True)), schema=SCHEMA) for rows in stream.partitions())
    return pa.concat_tables([SCHEMA.empty_table(), *parts])


def future_dates(table: pa.Table) -> list[DataWarning]:
    """Tomorrow is allowed, since somewhere it has begun."""
    dates = table["date"].filter(pc.greater(table["date"], str(now().date() + timedelta(days=1))))
    if not len(dates):
        return []
    message = (
        f"The future is the date of {counted(len(dates), 'row')}, up to {dates[-1]}, and the latest year ends there. "
        "If that is a slip, withdraw them and send them again."
    )
    return [DataWarning("future_dates", message, prominent=True)]


def check_like(row: Json, stored: Mapping[Any, Any]) -> None:
    if bool(stored["account"]) != bool(row["account"]):
        earlier = "name an account" if stored["account"] else "name no account"
        raise ProblemError(f"The monitor's earlier rows {earlier}.", "Send these the same way.", column="account")
    # A column that only some rows have cannot be tested, and its finding would vanish from the verdict.
    for name in FIGURES:
        if name not in REQUIRED and (row[name] is None) != (stored[name] is None):
            cause = f"The monitor's other rows have {'no' if stored[name] is None else 'a'} {name}."
            raise ProblemError(cause, "Send the same columns every time.", column=name)


def _rows(intake: Intake, options: BacktestOptions, pairing: Pairing, groups: dict[str | None, Rows]) -> pa.Table:
    role = intake.role_of[pairing.value]
    if role is PRICE:
        raise pairing.value.problem("A monitor takes P&L, and not prices.", "Send each day's change in value.")
    if len(pairing.models) != 1:
        cause = f"A monitor watches one margin, and these are {names_of([model.margin for model in pairing.models])}."
        raise ProblemError(cause, "Send only one of them.", file=pairing.value.file, option=MARGIN.option)
    model = pairing.models[0]
    columns = {"pnl": pairing.value, "margin": model.margin} | {name: c for name, c in model.extras.items() if c.sample}
    for name, column in columns.items():
        if name not in REQUIRED or options.preset not in COUNTS_MISSING_DAYS:
            _refuse_blanks(column)
    figures = {name: intake.pits(c) if name == PIT.name else intake.numbers(c) for name, c in columns.items()}
    if role is LOSS and not options.loss_positive:
        figures["pnl"] = 0.0 - figures["pnl"]
    named = pairing.groups_in(groups)
    at = np.concatenate([rows.at for rows in named.values()])
    days = np.concatenate([np.asarray(rows.dates) for rows in named.values()]).astype("M8[D]")
    accounts = pa.array([pairing.name_for(label) or "" for label in named])
    whose = np.repeat(np.arange(len(named)), [len(rows.at) for rows in named.values()])
    amounts = [
        pa.array(figures[name][at], from_pandas=True) if name in figures else pa.nulls(at.size, pa.float64())
        for name in FIGURES
    ]
    return pa.table([pa.array(days).cast(pa.string()), accounts.take(whose), *amounts], schema=SCHEMA)


def _refuse_blanks(column: Column) -> None:
    if not column.present.all():
        raise column.problem("The cell is blank.", "Leave the row out until it is known.", int(column.present.argmin()))
