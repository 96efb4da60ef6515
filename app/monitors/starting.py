"""A monitor that begins with its history: from a finished backtest, or simulated."""

from collections.abc import Sequence

import pandas as pd

from app.core.access import Caller
from app.core.documents import Json
from app.core.options import describe_options
from app.core.problems import ProblemError
from app.kinds import KINDS
from app.kinds.backtest.options import BacktestOptions
from app.kinds.kind import as_csv
from app.monitors import book, changes
from app.monitors.documents import Appending, MonitorOptions
from app.reading.upload import Upload
from app.runs.service import Service
from app.storage.documents import now

# These were about the one upload, and not about the days to come.
PASSING = {field.name for field in describe_options(BacktestOptions) if field.group == "File"} | {"end", "challengers"}
OPEN_DAYS = 30


def from_run(service: Service, caller: Caller, run_id: str, given: Json) -> str:
    """`given` are the monitor's name and `expect_every`, and any options to change."""
    run = service.succeeded_run(caller.workspace, run_id)
    if run["kind"] != "backtest":
        raise ProblemError("Only a backtest can become a monitor.", "Run a backtest first.", status=409)
    chosen = run["options"] | ({"side": None} if run["options"]["side"] == "both" else {})
    name = run["name"] or run["input"]["files"][0]["name"][:200]
    lasting = {key: value for key, value in chosen.items() if key not in PASSING}
    options = MonitorOptions.parse(
        lasting | {"name": name} | {key: value for key, value in given.items() if value != ""}
    )
    as_read = chosen | options.model_dump(mode="json", exclude={"name", "expect_every", *PASSING})
    return _with_history(service, caller, options, service.files(caller.workspace, run_id), as_read)


def example(service: Service, caller: Caller) -> str:
    """The simulated house, moved to end on the last business day. Its latest exceptions are left to explain."""
    (rows,) = KINDS["backtest"].example("house").files().values()
    dates = pd.bdate_range(end=now().date() - pd.Timedelta(days=1), periods=rows["date"].nunique()).strftime("%Y-%m-%d")
    moved = rows.assign(date=dates[pd.factorize(rows["date"], sort=True)[0]])
    options = MonitorOptions.parse({"name": "Simulated clearing house", "preset": "cftc-futures"})
    return _with_history(
        service, caller, options, [Upload("simulated.csv", as_csv(moved))], None, {"opens_from": dates[-OPEN_DAYS]}
    )


def _with_history(
    service: Service,
    caller: Caller,
    options: MonitorOptions,
    files: Sequence[Upload],
    as_read: Json | None,
    standing: Json | None = None,
) -> str:
    monitor_id = book.create(service, caller, options, None, standing)
    try:
        with service.database.read() as connection:
            monitor = book.found(connection, caller, monitor_id)
        changes.append(service, caller, monitor, files, Appending.model_validate({}), as_read)
    except ProblemError:
        book.delete(service, caller, monitor_id)
        raise
    return monitor_id
