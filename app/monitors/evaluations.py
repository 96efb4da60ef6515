"""A worker's side of a monitor: its rows as a file to backtest, and the evaluation that follows from it."""

import io
from collections import Counter
from dataclasses import dataclass

import msgspec
import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet
from sqlalchemy import Connection, RowMapping

from app.core.documents import Json
from app.kinds.backtest.options import BacktestOptions
from app.monitors import news
from app.monitors.documents import Evaluation, LatestVerdict, Light
from app.monitors.exceedances import Days, Exceedance, exceedances_of, synchronise
from app.monitors.tables import as_table, future_dates
from app.reading.upload import Upload
from app.reports.plot import outline
from app.storage import events, monitor_rows, monitors
from app.storage.database import Database
from app.storage.documents import RunOutput, now
from app.storage.leases import Lease
from marginproof.analyses.backtest import AccountHistory, house_alarm
from marginproof.core.warnings import DataWarning

CHART_POINTS = 400
MAX_RULES = 120


@dataclass(frozen=True)
class Snapshot:
    revision: int
    alarm_from: str | None
    files: list[Upload]
    warnings: list[DataWarning]


@dataclass(frozen=True)
class Findings:
    evaluation: Json
    evidence: Json  # Its path, for the dashboard's charts.
    standing: Json
    exceedances: list[Exceedance]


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
        table = as_table(monitor_rows.stream(connection, monitor), monitor["priced"])
    parts = {monitor["name"]: table}
    if monitor["priced"]:
        prices, schedule = (table.filter(pc.is_valid(table[name])) for name in ("price", "margin"))
        parts = {"Prices": prices.drop_columns("margin"), "Schedule": schedule.drop_columns(["price", "contract"])}
    files = [_as_file(name, part) for name, part in parts.items()]
    return Snapshot(monitor["revision"], monitor["alarm_from"], files, future_dates(table))


def _as_file(name: str, table: pa.Table) -> Upload:
    unused = [column for column in table.column_names[2:] if table[column].null_count == len(table)]
    table = table.drop_columns(unused + ([] if pc.max(table["account"]).as_py() else ["account"]))
    content = io.BytesIO()
    pyarrow.parquet.write_table(table, content)
    return Upload(name, content.getvalue())


def evaluate(output: RunOutput, run_id: str, snapshot: Snapshot) -> Findings:
    assert output.result
    result = msgspec.json.decode(output.result)
    every, lights = result["series"], [one["traffic_light"] for one in result["series"]]
    zones = Counter((light["last_250"] or light["full"])["zone"] for light in lights)
    accounts, exceedances, has_sides = [], [], len({one["side"] for one in every}) > 1
    for position, one in enumerate(every):
        days = msgspec.json.decode(output.series[str(position)], type=Days)
        name = f"{one['account'] or ''} {one['side']}".strip() if has_sides else one["account"]
        accounts.append(AccountHistory(name, np.array(days.date, "M8[D]"), np.array(days.pnl), np.array(days.margin)))
        exceedances += exceedances_of(one, days)
    alarm, path = house_alarm(accounts, BacktestOptions.parse(output.options).parameters(), snapshot.alarm_from)
    evaluation = Evaluation(
        revision=snapshot.revision,
        at=now(),
        run_id=run_id,
        last_date=str(max(account.dates[-1] for account in accounts)),
        accounts=len(every),
        observations=sum(one["observations"] for one in every),
        exceedances=sum(one["exceedances"] for one in every),
        verdict=LatestVerdict(**result["verdict"]),
        traffic_light=Light(zone=next(zone for zone in ("red", "yellow", "green") if zone in zones), accounts=zones),
        alarm=alarm,
        rules=[rule | {"rolling": None} for rule in _foremost(result["rules"])],
        rules_not_met=sum(rule["met"] is False for rule in result["rules"]),
        # A schedule's last margin is simply the one in force.
        warnings=[one for one in output.warnings if one["prominent"] and one["code"] != "past_schedule"],
    )
    peaks = [outline(path.evidence, CHART_POINTS), outline(path.log_restarting, CHART_POINTS)]
    shown = np.unique(np.concatenate([*peaks, [path.dates.size - 1]]))
    chart = {
        "date": path.dates[shown].astype(str).tolist(),
        "evidence": path.evidence[shown].tolist(),
        "restarting": np.exp(path.log_restarting[shown]).tolist(),
    }
    return Findings(evaluation.model_dump(mode="json"), chart, news.standing_of(result), exceedances)


def _foremost(rules: list[Json]) -> list[Json]:
    if len(rules) <= MAX_RULES:
        return rules
    return sorted(rules, key=lambda rule: (rule["account"] is not None, rule["met"] is not False))[:MAX_RULES]


def store(connection: Connection, monitor: RowMapping, findings: Findings) -> None:
    """With its register and its events, unless an evaluation of later data has overtaken it."""
    evaluation, previous = findings.evaluation, monitor["evaluation"]
    if previous and previous["revision"] >= evaluation["revision"]:
        return
    before, is_news = monitors.standing(connection, monitor["id"]), news.news_test(previous, evaluation)
    opens_from = (before or {}).get("opens_from", "9999")

    def is_to_explain(day: str) -> bool:
        already_seen = before is None and previous and day <= previous["last_date"]  # By an earlier release.
        return day >= opens_from or (is_news(day) and not already_seen)

    opened = synchronise(connection, monitor, findings.exceedances, is_to_explain)
    if is_news(evaluation["last_date"]) and not monitor["paused"]:
        happened = news.happenings(monitor, evaluation, before or {}, findings.standing, opened)
        events.record(connection, monitor["workspace"], monitor["id"], happened)
    monitors.add_evaluation(connection, monitor, evaluation)
    state = {
        "evidence": findings.evidence,
        "standing": findings.standing,
        "alarm_raised": evaluation["alarm"]["raised"],
    }
    monitors.change(connection, monitor["id"], **state)
