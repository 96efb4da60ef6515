"""Monitors, their rows and their history. Writers take turns by locking the monitor's own row."""

from collections.abc import Sequence
from typing import Any

from sqlalchemy import Column, Connection, RowMapping, ScalarSelect, bindparam, delete, func, insert, select, update

from app.core.documents import Json
from app.storage.documents import UNFINISHED, new_id, now
from app.storage.schema import FIGURES, evaluations, monitor_rows, monitors, restatements, runs, shares
from marginproof.core.wording import printable

DATES_PER_QUERY = 500


def _latest(column: Column[Any], order: Column[Any]) -> ScalarSelect[Any]:
    own = select(column).where(column.table.c.monitor_id == monitors.c.id)
    return own.order_by(order.desc()).limit(1).scalar_subquery()


# One query, so that a run which shows as ended has its evaluation beside it.
_WITH_LATEST = select(
    *(column for column in monitors.columns if column.name != "evidence"),
    *(_latest(runs.c[name], runs.c.created_at).label(f"run_{name}") for name in ("id", "status", "error")),
    _latest(evaluations.c.document, evaluations.c.revision).label("evaluation"),
)


def create(connection: Connection, workspace: str, name: str, options: Json) -> str:
    monitor_id, times = new_id(), dict.fromkeys(("created_at", "updated_at"), now())
    values = {"workspace": workspace, "name": name, "options": options, "revision": 0, "row_count": 0}
    connection.execute(insert(monitors).values(id=monitor_id, **values, **times))
    return monitor_id


def find(connection: Connection, workspace: str, monitor_id: str, *, lock: bool = False) -> RowMapping | None:
    query = _WITH_LATEST.where(monitors.c.id == printable(monitor_id), monitors.c.workspace == workspace)
    return connection.execute(query.with_for_update() if lock else query).mappings().first()


def of_workspace(connection: Connection, workspace: str) -> Sequence[RowMapping]:
    query = _WITH_LATEST.where(monitors.c.workspace == workspace).order_by(monitors.c.name, monitors.c.id)
    return connection.execute(query).mappings().all()


def remove(connection: Connection, monitor_id: str) -> None:
    connection.execute(delete(monitors).filter_by(id=monitor_id))
    connection.execute(delete(runs).filter_by(monitor_id=monitor_id))


def rows_on(connection: Connection, monitor_id: str, dates: list[str]) -> dict[tuple[str, str], Json]:
    """The stored figures, by date and account."""
    found = {}
    for start in range(0, len(dates), DATES_PER_QUERY):
        wanted = monitor_rows.c.date.in_(dates[start : start + DATES_PER_QUERY])
        for row in connection.execute(select(monitor_rows).filter_by(monitor_id=monitor_id).where(wanted)).mappings():
            found[row["date"], row["account"]] = {name: row[name] for name in FIGURES}
    return found


def any_row(connection: Connection, monitor_id: str) -> RowMapping | None:
    return connection.execute(select(monitor_rows).filter_by(monitor_id=monitor_id).limit(1)).mappings().first()


def all_rows(connection: Connection, monitor_id: str) -> Any:
    """A stream of (date, account, figures…), oldest first."""
    query = select(*list(monitor_rows.columns)[1:]).filter_by(monitor_id=monitor_id)
    return connection.execute(
        query.order_by(monitor_rows.c.date, monitor_rows.c.account), execution_options={"yield_per": 50_000}
    )


def change_rows(connection: Connection, monitor_id: str, added: list[Json], restated: list[Json]) -> None:
    """Each of `restated` is a row of the restatements table."""
    if added:
        connection.execute(insert(monitor_rows), [row | {"monitor_id": monitor_id} for row in added])
    if restated:
        stamp = {"monitor_id": monitor_id, "at": now()}
        connection.execute(insert(restatements), [change | stamp | {"id": new_id()} for change in restated])
        one = update(monitor_rows).filter_by(monitor_id=monitor_id, date=bindparam("day"), account=bindparam("whose"))
        connection.execute(
            one, [change["new"] | {"day": change["date"], "whose": change["account"]} for change in restated]
        )
    counts = {"revision": monitors.c.revision + 1, "row_count": monitors.c.row_count + len(added)}
    connection.execute(update(monitors).filter_by(id=monitor_id).values(updated_at=now(), **counts))


def list_restatements(connection: Connection, monitor_id: str, limit: int, offset: int = 0) -> Sequence[RowMapping]:
    query = select(restatements).filter_by(monitor_id=monitor_id).order_by(restatements.c.at.desc(), restatements.c.id)
    return connection.execute(query.limit(limit).offset(offset)).mappings().all()


def history(connection: Connection, monitor_id: str, limit: int, offset: int = 0) -> list[Json]:
    query = select(evaluations.c.document).filter_by(monitor_id=monitor_id).order_by(evaluations.c.revision.desc())
    return list(connection.scalars(query.limit(limit).offset(offset)))


def evidence(connection: Connection, monitor_id: str) -> Json | None:
    return connection.scalar(select(monitors.c.evidence).filter_by(id=monitor_id))


def add_evaluation(connection: Connection, monitor_id: str, evaluation: Json, evidence: Json) -> None:
    """Unless one of later data has overtaken it. Earlier reports go, or each day would store the history again."""
    latest = connection.scalar(select(func.max(evaluations.c.revision)).filter_by(monitor_id=monitor_id))
    if latest is not None and latest >= evaluation["revision"]:
        return
    connection.execute(
        insert(evaluations).values(monitor_id=monitor_id, revision=evaluation["revision"], document=evaluation)
    )
    connection.execute(update(monitors).filter_by(id=monitor_id).values(evidence=evidence))
    made = select(runs.c.created_at).filter_by(id=evaluation["run_id"]).scalar_subquery()
    earlier = (runs.c.monitor_id == monitor_id) & (runs.c.created_at < made) & runs.c.status.not_in(UNFINISHED)
    shared = select(shares.c.run_id)
    connection.execute(delete(runs).where(earlier, runs.c.id.not_in(shared)))
