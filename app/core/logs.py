"""Logs as one JSON object a line. They hold no key, link token or uploaded figure."""

import hashlib
import json
import logging
import sys
import traceback
from contextvars import ContextVar
from datetime import UTC, datetime
from typing import Any

request_id: ContextVar[str | None] = ContextVar("request_id", default=None)
logger = logging.getLogger("marginproof")


class JsonFormatter(logging.Formatter):
    def format(self, record: logging.LogRecord) -> str:
        entry: dict[str, Any] = {
            "time": datetime.fromtimestamp(record.created, UTC).isoformat(timespec="milliseconds"),
            "level": record.levelname.lower(),
            "event": record.getMessage(),
            "request_id": request_id.get(),
            **getattr(record, "fields", {}),
        }
        if record.exc_info and record.exc_info[0]:
            # An exception's message may quote the data, so only its type and place are kept.
            frames = traceback.extract_tb(record.exc_info[2])
            entry |= {"error": record.exc_info[0].__name__, "at": [f"{f.filename}:{f.lineno}" for f in frames[-12:]]}
            entry["database_code"] = database_code(record.exc_info[1])
        return json.dumps({key: value for key, value in entry.items() if value is not None}, default=str)


def database_code(error: BaseException | None) -> str | None:
    """PostgreSQL's SQLSTATE, or the name of SQLite's result code."""
    error = getattr(error, "orig", error)
    return getattr(error, "sqlstate", None) or getattr(error, "sqlite_errorname", None)


def configure() -> None:
    handler = logging.StreamHandler(sys.stderr)
    handler.setFormatter(JsonFormatter())
    logging.basicConfig(level=logging.WARNING, handlers=[handler], force=True)
    logger.setLevel(logging.INFO)


def event(name: str, **fields: Any) -> None:
    logger.info(name, extra={"fields": fields})


def advice(sentence: str) -> None:
    """For the operator, on something that works but is probably not what was meant."""
    logger.warning(sentence)


def failure(name: str, **fields: Any) -> None:
    """Call it while handling the exception."""
    logger.exception(name, extra={"fields": fields})


def run_label(run_id: str, workspace: str) -> str:
    """On a public site a run's id opens it, so logs and the audit trail get the start of its SHA-256."""
    return hashlib.sha256(run_id.encode()).hexdigest()[:16] if workspace == "public" else run_id
