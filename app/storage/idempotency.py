"""Creating a run or a monitor once, however often its request is repeated."""

import hashlib
import json
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from sqlalchemy import Connection, Table, select
from sqlalchemy.exc import IntegrityError

from app.core.problems import ProblemError
from app.storage.database import Database


@dataclass(frozen=True)
class Once:
    idempotency_key: str
    request_hash: str

    @classmethod
    def of(cls, key: str | None, *request: Any) -> "Once | None":
        return cls(key, hashlib.sha256(json.dumps(request).encode()).hexdigest()) if key else None


def create_once(
    database: Database, table: Table, workspace: str, once: Once | None, create: Callable[[Connection], str]
) -> tuple[str, bool]:
    """The id, and whether this request is the one that created it."""
    try:
        with database.write() as connection:
            return create(connection), True
    except (IntegrityError, ProblemError) as error:
        if not once:
            raise
        query = select(table.c.id, table.c.request_hash)
        with database.read() as connection:
            earlier = connection.execute(
                query.filter_by(workspace=workspace, idempotency_key=once.idempotency_key)
            ).first()
        if not earlier:
            raise
        if earlier.request_hash != once.request_hash:
            cause = "This Idempotency-Key was already used with other files or options."
            raise ProblemError(cause, "Use a new key for a new request.", code="idempotency_key_reused") from error
        return earlier.id, False
