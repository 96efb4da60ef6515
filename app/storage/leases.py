"""Who may work on a run. A result is stored only under the lease, so each run ends once however often it is tried."""

from dataclasses import dataclass
from datetime import datetime, timedelta
from typing import Any

from isal import isal_zlib
from sqlalchemy import ColumnElement, Connection, insert, update

import marginproof
from app.core.problems import Problem, ProblemError
from app.storage import events
from app.storage.documents import RunOutput, new_id, now
from app.storage.schema import runs, series
from marginproof.core.wording import printable

MAX_ATTEMPTS = 3
_NO_LEASE = {"lease_token": None, "lease_expires_at": None}
_GAVE_UP = ProblemError(
    f"The run stopped its worker {MAX_ATTEMPTS} times, perhaps for want of memory.",
    "Try a smaller file or fewer simulations, or ask the operator to look at the worker's log.",
    status=500,
    code="worker_lost",
)


@dataclass(frozen=True)
class Lease:
    run_id: str
    token: str
    workspace: str
    kind: str
    options: dict[str, Any]
    monitor_id: str | None
    work: float
    started_at: datetime


def claim(connection: Connection, run_id: str, seconds: float) -> Lease | None:
    token, moment = new_id(), now()
    claimed = connection.execute(
        update(runs)
        .filter_by(id=run_id, status="queued")
        .values(
            status="running",
            attempts=runs.c.attempts + 1,
            revision=runs.c.revision + 1,
            started_at=moment,
            lease_token=token,
            lease_expires_at=moment + timedelta(seconds=seconds),
        )
        .returning(runs.c.workspace, runs.c.kind, runs.c.options, runs.c.monitor_id, runs.c.work)
    ).first()
    return Lease(run_id, token, started_at=moment, **claimed._mapping) if claimed else None


def renew(connection: Connection, lease: Lease, seconds: float, progress: float) -> bool:
    expiry = now() + timedelta(seconds=seconds)
    return _change(connection, _held(lease), lease_expires_at=expiry, progress=progress) > 0


def record_work(connection: Connection, lease: Lease, work: float) -> None:
    _change(connection, _held(lease), work=work)


def release(connection: Connection, lease: Lease) -> None:
    """Hand the run back on an orderly stop, which does not count as an attempt."""
    _change(connection, _held(lease), status="queued", progress=0.0, attempts=runs.c.attempts - 1, **_NO_LEASE)


def pack(output: RunOutput) -> dict[str, bytes]:
    """Its series as `finish` takes them. The format is zlib's, written five times as fast."""
    return {name: isal_zlib.compress(content, 1) for name, content in output.series.items()}


def finish(connection: Connection, lease: Lease, output: RunOutput, packed: dict[str, bytes]) -> bool:
    verdict = output.verdict
    ending = _ending(output.error, lease) | {
        "options": output.options,
        "input": output.input,
        "warnings": output.warnings,
        "result": output.result,
        "abridged": output.abridged,
        "bytes": runs.c.bytes + len(output.result or "") + sum(map(len, packed.values())),
        "version": marginproof.__version__,
    }
    if verdict:
        ending |= {"outcome": verdict["outcome"], "summary": printable(verdict["summary"], 2000)}
    held = _change(connection, _held(lease), **ending) > 0
    if held and packed:
        rows = [{"run_id": lease.run_id, "name": name, "zlib_json": content} for name, content in packed.items()]
        connection.execute(insert(series), rows)
    return held


def fail(connection: Connection, lease: Lease, problem: Problem) -> bool:
    return _change(connection, _held(lease), **_ending(problem.model_dump(), lease)) > 0


def sweep(connection: Connection) -> int:
    """Take back runs whose lease has lapsed. Returns how many are queued again."""
    lapsed = (runs.c.status == "running") & (runs.c.lease_expires_at < now())
    _change(connection, lapsed & (runs.c.attempts >= MAX_ATTEMPTS), **_ending(_GAVE_UP.problem.model_dump()))
    return _change(connection, lapsed, status="queued", progress=0.0, **_NO_LEASE)


def _held(lease: Lease) -> ColumnElement[bool]:
    return (runs.c.id == lease.run_id) & (runs.c.lease_token == lease.token)


def _change(connection: Connection, which: ColumnElement[bool], **values: Any) -> int:
    change = update(runs).where(which).values(revision=runs.c.revision + 1, **values)
    if "finished_at" not in values:
        return connection.execute(change).rowcount
    ended = connection.execute(change.returning(*events.ENDED)).all()
    for run in ended:
        events.record_ending(connection, run)
    return len(ended)


def _ending(error: dict[str, Any] | None, lease: Lease | None = None) -> dict[str, Any]:
    return _NO_LEASE | {
        "status": "failed" if error else "succeeded",
        "progress": 1.0,
        "error": error,
        "summary": error and error["cause"],
        "finished_at": now(),
        "seconds": lease and (now() - lease.started_at).total_seconds(),
    }
