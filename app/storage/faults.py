"""What the errors of the database and the disk mean to whoever runs it."""

import errno

from sqlalchemy.exc import OperationalError
from sqlalchemy.exc import TimeoutError as PoolTimeoutError

from app.core.logs import database_code
from app.core.problems import ProblemError

# By the start of the database's own code. SQLite reports some writes to a full disk as errors of input and output.
_FULL = ("SQLITE_FULL", "SQLITE_IOERR_WRITE", "SQLITE_IOERR_SHMSIZE", "53100")
FULL = ProblemError(
    "The database's disk is full.",
    "Delete runs or monitors, or have the disk enlarged. Accepted runs are safe.",
    status=503,
    code="disk_full",
)
NO_TEMPORARY_SPACE = ProblemError(
    "The temporary folder is full or cannot be written to.",
    "Have it cleared, or TMPDIR set to another.",
    status=503,
    code="disk_full",
)
_UNWRITABLE = {
    ("SQLITE_READONLY", "SQLITE_CANTOPEN", "SQLITE_PERM"): (
        "The database's file or folder is read-only, or belongs to another user.",
        "Give the data directory and the files in it to the user that runs marginproof.",
    ),
    ("25006",): ("The database is read-only.", "Point MARGINPROOF_DATABASE_URL at a server that accepts writes."),
    ("42501",): (
        "The database or its tables belong to another user.",
        "Make the user in MARGINPROOF_DATABASE_URL their owner, with ALTER DATABASE … OWNER TO and REASSIGN OWNED.",
    ),
}
_DAMAGED = ("SQLITE_CORRUPT", "SQLITE_NOTADB", "XX001")


def is_full(error: BaseException) -> bool:
    return (database_code(error) or "").startswith(_FULL)


def explained(error: BaseException) -> ProblemError | None:
    """None if the fault is our own."""
    code = database_code(error) or ""
    if is_full(error):
        return FULL
    if isinstance(error, OSError) and error.errno in (errno.ENOSPC, errno.EDQUOT):
        return NO_TEMPORARY_SPACE
    for codes, (cause, remedy) in _UNWRITABLE.items():
        if code.startswith(codes):
            return ProblemError(cause, remedy, status=503, code="database_unwritable")
    if code.startswith(_DAMAGED):
        return ProblemError("The database is damaged.", "Restore a backup into an empty one.", status=503)
    if isinstance(error, OperationalError | PoolTimeoutError):
        return ProblemError("The database cannot be reached.", "Try again shortly. Accepted runs are safe.", status=503)
    return None
