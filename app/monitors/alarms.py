"""Acknowledging an alarm, and starting it afresh."""

from sqlalchemy import Connection, RowMapping

from app.core.access import Caller
from app.core.problems import ProblemError
from app.monitors.book import found, queue_evaluation
from app.monitors.documents import Acknowledgement, AlarmNote, Restart
from app.monitors.revisions import BUSY
from app.runs.service import Service
from app.storage import audit, monitors
from app.storage.documents import now
from marginproof.core.wording import counted, percent


def is_acknowledged(monitor: RowMapping) -> bool:
    """An acknowledgement is of the alarm of one date, and lapses with a restart."""
    alarm, notes = (monitor["evaluation"] or {}).get("alarm"), monitor["alarm_notes"]
    return bool(alarm and notes and notes[-1]["action"] == "acknowledged" and notes[-1]["date"] == alarm["raised_on"])


def promise(monitor: RowMapping) -> str:
    level = monitor["options"]["significance"]
    restarts = sum(note["action"] == "restarted" for note in monitor["alarm_notes"] or [])
    if not restarts:
        return f"A sound margin ever raises the alarm with probability {percent(level)} at most."
    in_all = percent(min(1, (1 + restarts) * level))
    return (
        f"From {monitor['alarm_from']} a sound margin ever raises the alarm with probability {percent(level)} at most, "
        "if that date was not picked by looking at the exceedances. Each restart adds a fresh chance, so after "
        f"{counted(restarts, 'restart')} the chance over the monitor's whole life is {in_all} at most."
    )


def acknowledge(service: Service, caller: Caller, monitor_id: str, asked: Acknowledgement) -> None:
    with service.database.write() as connection:
        monitor = _locked(connection, caller, monitor_id)
        if not (raised_on := (monitor["evaluation"] or {}).get("alarm", {}).get("raised_on")):
            raise ProblemError("The alarm is not raised.", "Look at the monitor's status.", status=409)
        _note(connection, caller, monitor, action="acknowledged", reason=asked.reason, date=raised_on)
        audit.record(connection, caller, "alarm.acknowledge", monitor_id)


def restart(service: Service, caller: Caller, monitor_id: str, asked: Restart) -> None:
    """The verdict and the rules go on counting every day."""
    with service.database.write() as connection:
        monitor = _locked(connection, caller, monitor_id)
        if monitor["lease_token"]:  # Its staged rows would be taken for part of this revision.
            raise BUSY
        _note(connection, caller, monitor, action="restarted", reason=asked.reason, date=asked.date.isoformat())
        restarted = {"alarm_from": asked.date.isoformat(), "alarm_raised": False}
        monitors.change(connection, monitor_id, revision=monitor["revision"] + 1, **restarted)
        audit.record(connection, caller, "alarm.restart", monitor_id)
        queue_evaluation(service, connection, caller, monitor_id)
    service.wake()


def _locked(connection: Connection, caller: Caller, monitor_id: str) -> RowMapping:
    found(connection, caller, monitor_id, lock=True)
    return found(connection, caller, monitor_id)  # With any evaluation that was stored while it waited.


def _note(connection: Connection, caller: Caller, monitor: RowMapping, **note: str) -> None:
    written = AlarmNote.model_validate({"at": now(), "actor": caller.name, **note}).model_dump(mode="json")
    monitors.change(connection, monitor["id"], alarm_notes=[*(monitor["alarm_notes"] or []), written])
