"""A worker's side of a monitor: its rows as a file to backtest, and the evaluation that follows from it."""

import io
from collections import Counter
from dataclasses import dataclass

import msgspec
import numpy as np
import pyarrow.parquet

from app.core.documents import Json
from app.kinds.backtest.options import BacktestOptions
from app.monitors.documents import Evaluation, LatestVerdict, Light
from app.monitors.rows import as_table, future_dates
from app.reading.upload import Upload
from app.reports.plot import outline
from app.storage import monitor_rows, monitors
from app.storage.database import Database
from app.storage.documents import RunOutput, now
from app.storage.leases import Lease
from app.storage.schema import FIGURES
from marginproof.analyses.backtest import AccountHistory, house_alarm
from marginproof.core.warnings import DataWarning

CHART_POINTS = 400
MAX_RULES = 120


@dataclass(frozen=True)
class Snapshot:
    revision: int
    file: Upload
    warnings: list[DataWarning]


def take_snapshot(database: Database, lease: Lease) -> Snapshot | None:
    """None if the monitor has been deleted or emptied."""
    assert lease.monitor_id
    # Waiting for the lock lets in any append that saw this run as still queued, and so queued no other.
    with database.write() as connection:
        monitors.find(connection, lease.workspace, lease.monitor_id, lock=True)
    with database.snapshot() as connection:
        monitor = monitors.find(connection, lease.workspace, lease.monitor_id)
        if not monitor or not monitor["row_count"]:
            return None
        table = as_table(monitor_rows.stream(connection, monitor))
    unused = [name for name in FIGURES if table[name].null_count == len(table)]
    table = table.drop_columns(unused + ([] if table["account"][0].as_py() else ["account"]))
    content = io.BytesIO()
    pyarrow.parquet.write_table(table, content)
    return Snapshot(monitor["revision"], Upload(monitor["name"], content.getvalue()), future_dates(table))


def evaluate(output: RunOutput, run_id: str, revision: int) -> tuple[Json, Json]:
    """The evaluation, and the path of the evidence for the dashboard's charts."""
    assert output.result
    result = msgspec.json.decode(output.result)
    every, lights = result["series"], [one["traffic_light"] for one in result["series"]]
    zones = Counter((light["last_250"] or light["full"])["zone"] for light in lights)
    accounts = [_history(one["account"], output.series[str(position)]) for position, one in enumerate(every)]
    alarm, path = house_alarm(accounts, BacktestOptions.parse(output.options).parameters())
    evaluation = Evaluation(
        revision=revision,
        at=now(),
        run_id=run_id,
        last_date=str(path.dates[-1]),
        accounts=len(every),
        observations=sum(one["observations"] for one in every),
        exceedances=sum(one["exceedances"] for one in every),
        verdict=LatestVerdict(**result["verdict"]),
        traffic_light=Light(zone=next(zone for zone in ("red", "yellow", "green") if zone in zones), accounts=zones),
        alarm=alarm,
        rules=[rule | {"rolling": None} for rule in _foremost(result["rules"])],
        rules_not_met=sum(rule["met"] is False for rule in result["rules"]),
        warnings=[warning for warning in output.warnings if warning["prominent"]],
    )
    peaks = [outline(path.evidence, CHART_POINTS), outline(path.log_restarting, CHART_POINTS)]
    shown = np.unique(np.concatenate([*peaks, [path.dates.size - 1]]))
    chart = {
        "date": path.dates[shown].astype(str).tolist(),
        "evidence": path.evidence[shown].tolist(),
        "restarting": np.exp(path.log_restarting[shown]).tolist(),
    }
    return evaluation.model_dump(mode="json"), chart


def _foremost(rules: list[Json]) -> list[Json]:
    if len(rules) <= MAX_RULES:
        return rules
    return sorted(rules, key=lambda rule: (rule["account"] is not None, rule["met"] is not False))[:MAX_RULES]


class _Days(msgspec.Struct):
    date: list[str]
    pnl: list[float]
    margin: list[float]


def _history(account: str | None, stored: bytes) -> AccountHistory:
    days = msgspec.json.decode(stored, type=_Days)
    return AccountHistory(account, np.array(days.date, "M8[D]"), np.array(days.pnl), np.array(days.margin))
