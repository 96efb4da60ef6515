"""A worker's side of a monitor: its rows as a file to backtest, and the look that follows from the result."""

import io
from collections import Counter
from dataclasses import dataclass

import msgspec
import numpy as np
import pyarrow as pa
import pyarrow.parquet

from app.core.documents import Json
from app.kinds.backtest.options import BacktestOptions
from app.monitors.documents import Alarm, Light, Look, RestartingAlarm
from app.reading.upload import Upload
from app.reports.plot import outline
from app.storage import monitors
from app.storage.database import Database
from app.storage.documents import Conclusion, now
from app.storage.leases import Lease
from app.storage.schema import FIGURES
from marginproof.stats.e_processes import HouseEvidence, days_between_false_alarms, watch
from marginproof.stats.margin.case import Case, Parameters

SCHEMA = pa.schema([("date", pa.string()), ("account", pa.string()), *((name, pa.float64()) for name in FIGURES)])
LEADING_ACCOUNTS = 5
CHART_POINTS = 400


@dataclass(frozen=True)
class Snapshot:
    revision: int
    file: Upload


def take_snapshot(database: Database, lease: Lease) -> Snapshot | None:
    """None if the monitor has been deleted."""
    assert lease.monitor_id
    # Waiting for the lock lets in any append that saw this run as still queued, and so queued no other.
    with database.write() as connection:
        monitors.find(connection, lease.workspace, lease.monitor_id, lock=True)
    with database.snapshot() as connection:
        monitor = monitors.find(connection, lease.workspace, lease.monitor_id)
        if not monitor:
            return None
        parts = monitors.all_rows(connection, lease.monitor_id).partitions()
        table = pa.concat_tables(pa.table(list(zip(*rows, strict=True)), schema=SCHEMA) for rows in parts)
    unused = [name for name in FIGURES if table[name].null_count == len(table)]
    table = table.drop_columns(unused + ([] if table["account"][0].as_py() else ["account"]))
    content = io.BytesIO()
    pyarrow.parquet.write_table(table, content)
    return Snapshot(monitor["revision"], Upload(monitor["name"], content.getvalue()))


def look_at(conclusion: Conclusion, run_id: str, revision: int) -> tuple[Json, Json]:
    """The look, and the path of the evidence for the dashboard's charts."""
    assert conclusion.result
    result = msgspec.json.decode(conclusion.result)
    every = result["series"]
    zones = Counter((one["traffic_light"]["last_250"] or one["traffic_light"]["full"])["zone"] for one in every)
    alarm, path = _alarm(conclusion, [one["account"] for one in every])
    look = Look(
        revision=revision,
        at=now(),
        run_id=run_id,
        last_date=max(one["last_date"] for one in every),
        accounts=len(every),
        observations=sum(one["observations"] for one in every),
        exceedances=sum(one["exceedances"] for one in every),
        verdict=result["verdict"],
        traffic_light=Light(zone=next(zone for zone in ("red", "yellow", "green") if zones[zone]), accounts=zones),
        alarm=alarm,
        warnings=[warning for warning in conclusion.warnings if warning["prominent"]],
    )
    return look.model_dump(mode="json"), path


class _Days(msgspec.Struct):
    date: list[str]
    pnl: list[float]
    margin: list[float]


def _alarm(conclusion: Conclusion, accounts: list[str | None]) -> tuple[Alarm, Json]:
    parameters = Parameters(**BacktestOptions.parse(conclusion.options).arguments())
    threshold = 1 / parameters.significance
    stored = (msgspec.json.decode(conclusion.series[str(at)], type=_Days) for at in range(len(accounts)))
    days = [(np.array(one.date, "M8[D]"), Case(np.array(one.pnl), np.array(one.margin), parameters)) for one in stored]
    calendar = np.unique(np.concatenate([dates for dates, _ in days]))

    house, restarting, latest, raised = HouseEvidence(calendar.size), np.zeros(calendar.size), {}, []
    for at in sorted(range(len(days)), key=lambda at: days[at][0][0]):
        dates, case = days[at]
        watched = watch(case.hits, case.stress, parameters.overlap, threshold)
        place = np.searchsorted(calendar, dates)
        house.join(place, watched.log_evidence)
        restarting[place] = np.maximum(restarting[place], watched.log_restarting)
        latest[at] = watched.log_evidence[-1]
        raised += place[watched.restarting_alarms[-1:]].tolist()
    evidence = np.exp(np.clip(house.log_evidence, -200, 200))
    crossed = np.flatnonzero(evidence >= threshold)
    ranked = sorted(latest, key=latest.__getitem__, reverse=True)[:LEADING_ACCOUNTS]
    leaders = [accounts[at] for at in ranked if latest[at] >= np.log(threshold)]
    alarm = Alarm(
        raised=bool(crossed.size),
        raised_on=str(calendar[crossed[0]]) if crossed.size else None,
        evidence=evidence[-1],
        threshold=threshold,
        leading_accounts=[name for name in leaders if name],
        restarting=RestartingAlarm(
            evidence=np.exp(restarting[-1]),
            last_raised_on=str(calendar[max(raised)]) if raised else None,
            accounts_raised_in_last_250_days=sum(day >= calendar.size - 250 for day in raised),
            mean_days_between_false_alarms=days_between_false_alarms(parameters.alpha, parameters.overlap, threshold),
        ),
    )
    shown = np.unique(
        np.concatenate([outline(evidence, CHART_POINTS), outline(restarting, CHART_POINTS), [-1 % calendar.size]])
    )
    path = {"date": calendar[shown].astype(str), "evidence": evidence[shown], "restarting": np.exp(restarting[shown])}
    return alarm, {name: values.tolist() for name, values in path.items()}
