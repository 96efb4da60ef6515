"""Keeping the register in step with the exceedances that an evaluation found."""

from collections import Counter
from collections.abc import Callable, Iterable
from typing import NamedTuple

import msgspec
import numpy as np
from sqlalchemy import Connection, RowMapping

from app.core.documents import Json
from app.storage import exceptions

DAYS_TO_EXPLAIN = 5
RESTATEMENT = "a restatement"


class Days(msgspec.Struct):
    """A stored series. Earlier releases marked no stressed days."""

    date: list[str]
    pnl: list[float]
    margin: list[float]
    exceedance: list[int]
    stressed: list[int] | None = None


class Exceedance(NamedTuple):
    date: str
    account: str
    side: str
    loss: float
    margin: float
    stressed: bool | None


def exceedances_of(series: Json, days: Days) -> list[Exceedance]:
    account, stressed = series["account"] or "", days.stressed
    return [
        Exceedance(
            days.date[at],
            account,
            series["side"],
            -days.pnl[at],
            days.margin[at],
            bool(stressed[at]) if stressed else None,
        )
        for at, hit in enumerate(days.exceedance)
        if hit
    ]


def synchronise(
    connection: Connection, monitor: RowMapping, found: Iterable[Exceedance], is_news: Callable[[str], bool]
) -> list[Json]:
    """Returns the entries that it opened. One whose date is no news is historical, and needs no explaining."""
    by_excess = sorted(found, key=lambda one: one.loss - one.margin)
    current = {exceptions.entry_id(one.date, one.account): one for one in by_excess}  # Of two sides, the worse.
    together, opened, contexts = Counter(one.date for one in current.values()), [], []
    for entry in list(exceptions.every(connection, monitor["id"])):
        if not (one := current.pop(entry["id"], None)):
            if not entry["removed"]:
                exceptions.change(connection, entry, RESTATEMENT, {"removed": True, "status": "closed"})
            continue
        figures = {"side": one.side, "loss": one.loss, "margin": one.margin, "removed": False}
        again = _opening(monitor, one.date) if entry["removed"] else {}
        exceptions.change(connection, entry, RESTATEMENT, figures | again)
        opened += [{**entry, **figures}] if again else []
        context = {"stressed": one.stressed, "others_uncovered": together[one.date] - 1}
        if any(entry[name] != value for name, value in context.items()):
            contexts.append(context | {"which": entry["id"]})
    exceptions.update_context(connection, monitor["id"], contexts)
    added = [
        one._asdict()
        | {"id": entry_id, "others_uncovered": together[one.date] - 1, "excused": False, "removed": False}
        | (_opening(monitor, one.date) if is_news(one.date) else {"status": "historical", "due": None})
        for entry_id, one in current.items()
    ]
    exceptions.add(connection, monitor["id"], added)
    return opened + [entry for entry in added if entry["status"] == "open"]


def _opening(monitor: RowMapping, date: str) -> Json:
    """The days to explain it run from the end of its period."""
    days = monitor["options"]["horizon"] - 1 + DAYS_TO_EXPLAIN
    return {"status": "open", "due": str(np.busday_offset(date, days, "backward"))}
