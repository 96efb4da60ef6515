"""Changing a monitor's rows: all of a change or none, without holding the database for long."""

import math
import random
import time
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from datetime import timedelta

import pyarrow as pa
from sqlalchemy import Connection, RowMapping
from sqlalchemy.exc import SQLAlchemyError

from app.core.access import Caller
from app.core.documents import Json
from app.core.problems import ProblemError
from app.monitors.book import found, queue_evaluation
from app.monitors.feeds import feed_state
from app.monitors.tables import check_like
from app.runs.service import Service
from app.storage import audit, monitor_rows, monitors, quotas
from app.storage.documents import new_id, now
from app.storage.schema import FIGURES
from marginproof.core.wording import quoted

ROWS_AT_A_TIME = 1000
MAX_WAIT_SECONDS = 60
BUSY = ProblemError("Another change to this monitor is under way.", "Try again shortly.", status=429, code="busy")


@dataclass
class Revision:
    """One change. It holds the monitor's lease from its first transaction to its last, which publishes it."""

    service: Service
    caller: Caller
    monitor_id: str
    reason: str | None
    restate: bool = False
    withdraw: bool = False  # Rows then give only their date and account.
    counts: Counter[str] = field(default_factory=Counter)  # Of rows, by their outcome.
    _token: str = field(default_factory=new_id)
    _has_lease: bool = False
    _priced: bool = False

    def apply(self, table: pa.Table) -> int:
        """`table` is sorted by date. Returns the monitor's revision afterwards."""
        starts = range(0, len(table), ROWS_AT_A_TIME)
        try:
            for start in starts:
                rows = table.slice(start, ROWS_AT_A_TIME).to_pylist()
                with self._step() as (connection, monitor):
                    if not start:
                        self._begin(connection, monitor, rows[0])
                    self._stage(connection, monitor, rows)
                    if start == starts[-1]:
                        return self._publish(connection, monitor)
        except (ProblemError, SQLAlchemyError):
            if self._has_lease:
                with suppress(ProblemError, SQLAlchemyError):  # What is left is unseen, and the next change clears it.
                    self._abandon()
            raise
        raise ProblemError("There are no rows.", "Send at least one.")

    @contextmanager
    def _step(self) -> Iterator[tuple[Connection, RowMapping]]:
        """A transaction under the lease."""
        database, deadline = self.service.database, time.monotonic() + MAX_WAIT_SECONDS
        while True:
            with database.write() as connection:
                started = time.monotonic()
                monitor = found(connection, self.caller, self.monitor_id, lock=True)
                holder = monitor["lease_token"]
                if self._has_lease and holder != self._token:
                    raise BUSY
                ready = holder in (None, self._token)
                inherited = not ready and monitor["lease_expires_at"] < now()
                if ready or inherited:
                    expiry = now() + timedelta(seconds=self.service.settings.lease_seconds)
                    monitors.set_lease(connection, self.monitor_id, self._token, expiry)
                if ready:
                    yield connection, monitor
            self._has_lease = ready or inherited
            if ready:
                break
            if inherited:
                self._clear()
            elif time.monotonic() > deadline:
                raise BUSY
            else:
                time.sleep(random.uniform(0.05, 0.2))
        if database.is_sqlite and self.counts.total() >= ROWS_AT_A_TIME:
            # SQLite has one writer and no queue, so others get in only while the lock lies free.
            time.sleep(time.monotonic() - started)

    def _begin(self, connection: Connection, monitor: RowMapping, first: Json) -> None:
        self._priced = "price" in first
        if not self.withdraw and (stored := monitor_rows.first_row(connection, monitor)):
            check_like(first, stored)

    def _stage(self, connection: Connection, monitor: RowMapping, rows: list[Json]) -> None:
        keys = [(row["date"], row["account"]) for row in rows]
        may_be_stored = monitor["row_count"] and (self._priced or keys[0][0] <= monitor["last_date"])
        stored = monitor_rows.figures_of(connection, monitor, keys) if may_be_stored else {}
        written, changes = [], []
        for key, row in zip(keys, rows, strict=True):
            old = stored.get(key)
            outcome, new = self._outcome(old, row) if old else ("unchanged" if self.withdraw else "added", {})
            self.counts[outcome] += 1
            if old and outcome != "unchanged":
                changes.append(self._change(key, old, new, outcome))
            if outcome in ("added", "restated", "completed"):
                written.append(row | new if new else row)
        if self.counts["added"]:
            self.service.settings.limits.check_shape(monitor["row_count"] + self.counts["added"], len(FIGURES))
        monitor_rows.stage(connection, monitor, written, changes)

    def _outcome(self, old: Json, row: Json) -> tuple[str, Json]:
        """For a row that is stored, with its figures afterwards. A day's price and its margin may come apart."""
        if self.withdraw:
            return "withdrawn", dict.fromkeys(old)
        new = {name: old[name] if self._priced and row[name] is None else row[name] for name in old}
        if new == old:
            return "unchanged", new
        return "completed" if self._priced and all(old[name] in (None, new[name]) for name in old) else "restated", new

    def _change(self, key: monitor_rows.Key, old: Json, new: Json, outcome: str) -> Json:
        date, account = key
        if outcome == "restated" and not self.restate:
            whose = f" for {quoted(account)}" if account else ""
            raise ProblemError(
                f"{date}{whose} is already stored with other figures. Nothing was appended.",
                "To correct it, send it with restate=true. The old figures are kept.",
                status=409,
                code="row_differs",
                column=next(name for name in old if old[name] != new[name]),
                option="restate",
            )
        return {
            "date": date,
            "account": account,
            "actor": self.caller.actor,
            "reason": self.reason,
            "old": old,
            "new": new,
        }

    def _publish(self, connection: Connection, monitor: RowMapping) -> int:
        monitors.set_lease(connection, self.monitor_id, None, None)
        counts, revision = self.counts, monitor["revision"] + 1
        if counts.total() == counts["unchanged"]:
            return monitor["revision"]
        if counts["added"]:
            more_bytes = quotas.BYTES_PER_ROW * counts["added"]
            quotas.check_storage(connection, self.service.settings, monitor["owner"], more_bytes)
        row_count = monitor["row_count"] + counts["added"] - counts["withdrawn"]
        last_date = monitor_rows.last_date(connection, {**monitor, "revision": revision, "priced": self._priced})
        published = {"revision": revision, "row_count": row_count, "priced": self._priced, "updated_at": now()}
        monitors.change(connection, self.monitor_id, **published, **feed_state({**monitor, "last_date": last_date}))
        action = "withdraw" if self.withdraw else "restate" if counts["restated"] else "append"
        audit.record(connection, self.caller, f"monitor.{action}", self.monitor_id)
        queue_evaluation(self.service, connection, self.caller, self.monitor_id, grown=bool(counts["added"]))
        return revision

    def _abandon(self) -> None:
        self._clear()
        with self._step() as (connection, _):
            monitors.set_lease(connection, self.monitor_id, None, None)

    def _clear(self) -> None:
        """Remove what a change that failed or was killed had staged."""
        with self.service.database.read() as connection:
            dates = monitor_rows.staged_dates(connection, found(connection, self.caller, self.monitor_id))
        size = max(1, math.ceil(len(dates) / 500))
        for start in range(0, len(dates), size):
            with self._step() as (connection, monitor):
                monitor_rows.unstage_rows(connection, monitor, dates[start : start + size])
        with self._step() as (connection, monitor):
            monitor_rows.unstage_restatements(connection, monitor)
