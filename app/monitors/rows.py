"""Reading appended rows. They are stored as written; signs, lags and horizons apply when the whole is analysed."""

from collections.abc import Iterator, Sequence

import numpy as np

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
from app.storage.schema import FIGURES
from marginproof.core.warnings import DataWarning


def read_rows(
    uploads: Sequence[Upload], options: BacktestOptions, limits: Limits
) -> tuple[list[Json], list[DataWarning]]:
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
    return [row for pairing in pairings for row in _rows(intake, options, pairing, groups)], intake.warnings()


def _rows(intake: Intake, options: BacktestOptions, pairing: Pairing, groups: dict[str | None, Rows]) -> Iterator[Json]:
    role = intake.role_of[pairing.value]
    if role is PRICE:
        raise pairing.value.problem("A monitor takes P&L, and not prices.", "Send each day's change in value.")
    if len(pairing.models) != 1:
        cause = f"A monitor watches one margin, and these are {names_of([model.margin for model in pairing.models])}."
        raise ProblemError(cause, "Send only one of them.", file=pairing.value.file, option=MARGIN.option)
    model = pairing.models[0]
    columns = {"pnl": pairing.value, "margin": model.margin} | {name: c for name, c in model.extras.items() if c.sample}
    for column in columns.values():
        _refuse_blanks(column)
    figures = {name: intake.pits(c) if name == PIT.name else intake.numbers(c) for name, c in columns.items()}
    if role is LOSS and not options.loss_positive:
        figures["pnl"] = 0.0 - figures["pnl"]
    for label, rows in pairing.groups_in(groups).items():
        for at, day in zip(rows.at, np.datetime_as_string(np.asarray(rows.dates), "D").tolist(), strict=True):
            key = {"date": day, "account": pairing.name_for(label) or ""}
            yield dict.fromkeys(FIGURES) | key | {name: float(values[at]) for name, values in figures.items()}


def _refuse_blanks(column: Column) -> None:
    if not column.present.all():
        raise column.problem("The cell is blank.", "Leave the row out until it is known.", int(column.present.argmin()))
