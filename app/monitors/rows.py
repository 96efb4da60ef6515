"""Reading appended rows. They are stored as written; signs, lags and horizons apply when the whole is analysed."""

from collections.abc import Sequence

import numpy as np

from app.kinds.backtest.columns import ES, LOSS, MARGIN, PIT, PNL, ROLES, SUPER_MARGIN
from app.kinds.backtest.options import BacktestOptions
from app.kinds.kind import Json
from app.problems import ProblemError
from app.reading.cells import Column
from app.reading.intake import Intake
from app.reading.ordering import ordered_rows
from app.reading.roles import ACCOUNT, DATE, confidence_in
from app.reading.table import Table
from app.reading.upload import Limits, Upload
from marginproof.wording import percent


def read_rows(uploads: Sequence[Upload], options: BacktestOptions, limits: Limits) -> list[Json]:
    if len(uploads) > 1:
        raise ProblemError("A monitor takes one file at a time.", "Send each in a request of its own.", option="file")
    intake = Intake(uploads, ROLES, options, limits)
    intake.read()
    table = intake.tables[0]
    date = intake.required(DATE, table)
    value = intake.column(PNL) or intake.column(LOSS) or intake.required(PNL)
    columns = {"pnl": value, "margin": intake.required(MARGIN)}
    columns |= {role.name: column for role in (SUPER_MARGIN, ES, PIT) if (column := intake.column(role))}
    for column in (date, *columns.values()):
        if not column.present.all():
            raise column.problem(
                "The cell is blank.", "Leave the row out until it is known.", int(column.present.argmin())
            )
    figures = {name: intake.numbers(column) for name, column in columns.items()}
    if intake.role_of[value] is LOSS and not options.loss_positive:
        figures["pnl"] = 0.0 - figures["pnl"]
    _check(intake, table, columns, options)
    return [
        dict.fromkeys(("super_margin", "es", "pit"))
        | {"date": day, "account": account or ""}
        | {name: float(values[at]) for name, values in figures.items()}
        for account, rows in ordered_rows(intake, table, ACCOUNT).items()
        for at, day in zip(rows.at, np.datetime_as_string(np.asarray(rows.dates), "D").tolist(), strict=True)
    ]


def _check(intake: Intake, table: Table, columns: dict[str, Column], options: BacktestOptions) -> None:
    date = intake.required(DATE, table)
    if ((times := intake.dates(date)) != times.astype("M8[D]")).any():
        raise date.problem("There are several times in one day.", "Send one row a day for each account.")
    margin = columns["margin"]
    if (stated := confidence_in(margin.name)) and stated != options.confidence:
        cause = f"The header says {percent(stated)}, but the monitor tests {percent(options.confidence or 0)}."
        raise margin.problem(cause, "Send the margin at the monitor's level, or create a monitor for this one.")
    if (pit := columns.get("pit")) and (outside := np.flatnonzero(np.abs(intake.numbers(pit) - 0.5) > 0.5)).size:
        raise pit.problem(f"{pit.cell(outside[0])} is outside [0, 1].", "Give a probability.", outside[0])
