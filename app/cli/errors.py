"""Errors as the terminal gets them."""

from pydantic import ValidationError
from sqlalchemy.exc import SQLAlchemyError

from app.core.problems import ProblemError
from app.storage import faults


def explained(error: Exception) -> tuple[str, int] | None:
    """The message and the exit code, unless the error is a bug."""
    if isinstance(error, ProblemError):
        return error.problem.detail, 2
    if isinstance(error, ValidationError):
        first = error.errors()[0]
        return f"MARGINPROOF_{str(first['loc'][0]).upper()}: {first['msg']}. See docs/deployment.md.", 2
    if isinstance(error, SQLAlchemyError) and (fault := faults.explained(error)):
        unreachable = fault.problem.code == "database_unavailable"
        remedy = "Check MARGINPROOF_DATABASE_URL or --data-dir." if unreachable else fault.problem.remedy
        return f"{fault.problem.cause} {remedy} ({getattr(error, 'orig', error)})", 1
    return (str(error), 2) if isinstance(error, OSError) else None
