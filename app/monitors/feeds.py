"""Noticing a feed that has stopped."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from app.core.documents import Json
from app.storage import events, monitors
from app.storage.database import Database
from app.storage.documents import today


def feed_state(monitor: Mapping[Any, Any]) -> Json:
    """The columns that follow from its last date, `expect_every` and `paused`."""
    late_on = None
    if monitor["expect_every"] and not monitor["paused"]:
        options = monitor["options"]
        # A day's row may come on the next business day, or once its period has ended.
        waits = 1 if options["build_pnl"] or monitor["priced"] else options["horizon"]
        last = monitor["last_date"] or monitor["created_at"].date()
        due = np.busday_offset(min(str(last), "9000-01-01"), monitor["expect_every"] + waits, "backward")
        late_on = str(due + 1)
    still_late = monitor["told_late"] and bool(late_on and late_on <= today())
    return {"last_date": monitor["last_date"], "late_on": late_on, "told_late": still_late}


def announce_late(database: Database) -> None:
    """Once for each feed, until it has caught up."""
    with database.read() as connection:
        if not monitors.has_newly_late(connection):
            return
    with database.write() as connection:
        for monitor in monitors.mark_newly_late(connection):
            data = events.about_monitor(monitor.id, monitor.name)
            data |= {"last_date": monitor.last_date, "expect_every": monitor.expect_every}
            events.record(connection, monitor.workspace, monitor.id, {"monitor.late": data})
