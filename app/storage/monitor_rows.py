"""A monitor's rows. Each is marked with the revisions that added and retired it.

So a change can be written in many short transactions, and is seen whole or not at all.
"""

from collections.abc import Collection, Mapping, Sequence
from typing import Any

from sqlalchemy import ColumnElement, Connection, RowMapping, bindparam, delete, func, insert, select, update

from app.core.documents import Json
from app.storage.documents import new_id, now
from app.storage.schema import FIGURES, PRICED_FIGURES, monitor_rows, restatements

Key = tuple[str, str]  # The date and the account.

_ORDER = (monitor_rows.c.date, monitor_rows.c.account)


def figures(priced: bool) -> tuple[str, ...]:
    return PRICED_FIGURES if priced else FIGURES


def columns(priced: bool) -> tuple[str, ...]:
    return ("date", "account", *figures(priced))


def _rows(monitor: RowMapping) -> Any:
    return select(*(monitor_rows.c[name] for name in columns(monitor["priced"]))).where(_seen(monitor))


def _seen(monitor: Mapping[Any, Any]) -> ColumnElement[bool]:
    rows, revision = monitor_rows.c, monitor["revision"]
    in_force = (rows.added_in <= revision) & (rows.retired_in.is_(None) | (rows.retired_in > revision))
    return (rows.monitor_id == monitor["id"]) & in_force


def figures_of(connection: Connection, monitor: RowMapping, keys: Collection[Key]) -> dict[Key, Json]:
    """Those of the stored rows among these, and perhaps of some others."""
    dates, accounts = (sorted(set(part)) for part in zip(*keys, strict=True))
    query = _rows(monitor).where(monitor_rows.c.date.in_(dates), monitor_rows.c.account.in_(accounts))
    return {
        (row[0], row[1]): dict(zip(figures(monitor["priced"]), row[2:], strict=True))
        for row in connection.execute(query)
    }


def first_row(connection: Connection, monitor: RowMapping) -> RowMapping | None:
    return connection.execute(_rows(monitor).order_by(*_ORDER).limit(1)).mappings().first()


def last_date(connection: Connection, monitor: Mapping[Any, Any]) -> str | None:
    """Of a price or a P&L: a schedule's rows may lie ahead."""
    query = select(monitor_rows.c.date).where(_seen(monitor)).order_by(monitor_rows.c.date.desc()).limit(1)
    return connection.scalar(query.where(monitor_rows.c.price.is_not(None)) if monitor["priced"] else query)


def accounts_lately(connection: Connection, monitor: RowMapping) -> int:
    """How many have a row on the last date."""
    on_that_date = monitor_rows.c.date == monitor["last_date"]
    return connection.execute(select(func.count()).where(_seen(monitor), on_that_date)).scalar_one()


def stream(
    connection: Connection,
    monitor: RowMapping,
    account: str | None = None,
    between: tuple[str, str] | None = None,
) -> Any:
    """Rows of its `columns`, oldest first."""
    query = _rows(monitor).order_by(*_ORDER)
    query = query if account is None else query.where(monitor_rows.c.account == account)
    query = query if between is None else query.where(monitor_rows.c.date.between(*between))
    return connection.execute(query, execution_options={"yield_per": 50_000})


def stage(connection: Connection, monitor: RowMapping, rows: list[Json], changes: list[Json]) -> None:
    """Write `rows` into the next revision, and retire those of `changes`, which are rows of the restatements table."""
    monitor_id, revision = monitor["id"], monitor["revision"] + 1
    if changes:
        stamp = {"monitor_id": monitor_id, "at": now(), "revision": revision}
        connection.execute(insert(restatements), [change | stamp | {"id": new_id()} for change in changes])
        one = update(monitor_rows).filter_by(
            monitor_id=monitor_id, date=bindparam("day"), account=bindparam("whose"), retired_in=None
        )
        keys = [{"day": change["date"], "whose": change["account"]} for change in changes]
        connection.execute(one.values(retired_in=revision), keys)
    if rows:  # As tuples, since SQLAlchemy would spend longer on each row than the database does.
        names, mark = ("monitor_id", "added_in", *rows[0]), "?" if connection.dialect.name == "sqlite" else "%s"
        statement = f"INSERT INTO monitor_rows ({', '.join(names)}) VALUES ({', '.join([mark] * len(names))})"
        connection.exec_driver_sql(statement, [(monitor_id, revision, *row.values()) for row in rows])


def staged_dates(connection: Connection, monitor: RowMapping) -> list[str]:
    rows, revision = monitor_rows.c, monitor["revision"]
    staged = (rows.added_in > revision) | (rows.retired_in > revision)
    return list(connection.scalars(select(rows.date).distinct().where(rows.monitor_id == monitor["id"], staged)))


def unstage_rows(connection: Connection, monitor: RowMapping, dates: Sequence[str]) -> None:
    rows, revision = monitor_rows.c, monitor["revision"]
    those = (rows.monitor_id == monitor["id"]) & rows.date.in_(dates)
    connection.execute(delete(monitor_rows).where(those, rows.added_in > revision))
    connection.execute(update(monitor_rows).where(those, rows.retired_in > revision).values(retired_in=None))


def unstage_restatements(connection: Connection, monitor: RowMapping) -> None:
    staged = restatements.c.revision > monitor["revision"]
    connection.execute(delete(restatements).filter_by(monitor_id=monitor["id"]).where(staged))


def list_restatements(connection: Connection, monitor: RowMapping, limit: int, offset: int) -> Sequence[RowMapping]:
    query = (
        select(restatements).filter_by(monitor_id=monitor["id"]).where(restatements.c.revision <= monitor["revision"])
    )
    query = query.order_by(restatements.c.at.desc(), restatements.c.id)
    return connection.execute(query.limit(limit).offset(offset)).mappings().all()
