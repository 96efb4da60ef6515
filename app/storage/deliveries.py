"""Destinations, and the messages that are still owed to them."""

import secrets
from collections.abc import Collection, Sequence
from datetime import timedelta

from sqlalchemy import Connection, RowMapping, delete, func, insert, select, update

from app.storage.documents import now
from app.storage.schema import deliveries, destinations, events
from marginproof.core.wording import printable

FIRST_WAIT_SECONDS, LONGEST_WAIT_SECONDS = 2, 3600


def add_destination(
    connection: Connection, workspace: str, url: str, secret: str | None, label: str | None, amounts: bool
) -> str:
    destination_id = secrets.token_hex(6)
    values = {"workspace": workspace, "url": url, "secret": secret, "label": label, "amounts": amounts}
    connection.execute(insert(destinations).values(id=destination_id, created_at=now(), **values))
    return destination_id


def remove_destination(connection: Connection, destination_id: str) -> str | None:
    """Its workspace, if there was one."""
    one = delete(destinations).filter_by(id=printable(destination_id))
    return connection.scalar(one.returning(destinations.c.workspace))


def list_destinations(connection: Connection, workspace: str | None = None) -> Sequence[RowMapping]:
    """Each with how many messages are `owed` to it, and the `failure` of the one most often tried."""
    own = deliveries.c.destination_id == destinations.c.id
    owed = select(func.count()).where(own).scalar_subquery()
    failed = select(deliveries.c.failure).where(own, deliveries.c.failure.is_not(None))
    failure = failed.order_by(deliveries.c.attempts.desc()).limit(1).scalar_subquery()
    query = select(destinations, owed.label("owed"), failure.label("failure")).order_by(destinations.c.created_at)
    return (
        connection.execute(query.where(destinations.c.workspace == workspace) if workspace else query).mappings().all()
    )


def count_failing(connection: Connection) -> int:
    return connection.execute(select(func.count()).where(deliveries.c.failure.is_not(None))).scalar_one()


def destinations_due(connection: Connection, busy: Collection[str]) -> list[str]:
    due = select(deliveries.c.destination_id).distinct().where(deliveries.c.due_at <= now())
    return [destination_id for destination_id in connection.scalars(due) if destination_id not in busy]


def claim(connection: Connection, destination_id: str, seconds: float) -> RowMapping | None:
    """The oldest message that is due, with its destination. Unless it is settled within `seconds`, it is due again."""
    due = (deliveries.c.destination_id == destination_id) & (deliveries.c.due_at <= now())
    query = select(deliveries.c.message_id, deliveries.c.attempts, destinations).select_from(deliveries)
    query = query.join(destinations).join(events).where(due).order_by(events.c.at).limit(1)
    delivery = connection.execute(query.with_for_update(of=deliveries, skip_locked=True)).mappings().first()
    if delivery:
        _put_off(connection, delivery, seconds, attempts=delivery["attempts"] + 1)
    return delivery


def settle(connection: Connection, delivery: RowMapping, failure: str | None) -> None:
    """A message is never given up: the wait doubles, up to an hour."""
    if failure:
        wait = min(FIRST_WAIT_SECONDS * 2 ** min(delivery["attempts"], 20), LONGEST_WAIT_SECONDS)
        _put_off(connection, delivery, wait, failure=failure)
    else:
        connection.execute(
            delete(deliveries).filter_by(message_id=delivery["message_id"], destination_id=delivery["id"])
        )


def _put_off(connection: Connection, delivery: RowMapping, seconds: float, **values: object) -> None:
    one = update(deliveries).filter_by(message_id=delivery["message_id"], destination_id=delivery["id"])
    connection.execute(one.values(due_at=now() + timedelta(seconds=seconds), **values))
