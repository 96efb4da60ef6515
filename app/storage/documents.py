"""The run document, as the API and the command line give it."""

import secrets
from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import UTC, datetime
from typing import Any, Literal

import msgspec
from pydantic import BaseModel, Field

from app.core.documents import Json
from app.core.problems import Problem
from app.reading.record import InputRecord
from marginproof.core.results import Outcome
from marginproof.core.warnings import DataWarning

Status = Literal["queued", "running", "succeeded", "failed"]
UNFINISHED = ("queued", "running")
HIDDEN = "~"  # Begins the name of a series that is the service's own.


class RunBase(BaseModel):
    id: str
    kind: str
    status: Status
    progress: float = Field(ge=0, le=1)
    created_at: datetime


class RunSummary(RunBase):
    files: list[str]
    outcome: Outcome | None
    summary: str | None


class RunPage(BaseModel):
    runs: list[RunSummary]
    next_cursor: str | None = Field(description="Pass it as `cursor` for the next page; null on the last.")


class Run(RunBase):
    options: dict[str, Any] = Field(description="Every option, with defaults and the seed.")
    input: InputRecord
    warnings: list[DataWarning]
    result: Any
    error: Problem | None
    version: str


def new_id() -> str:
    """Unguessable, because on a public site the id is the only key to a run."""
    return secrets.token_hex(16)


def now() -> datetime:
    return datetime.now(UTC)


def run_json(run: Mapping[Any, Any]) -> bytes:
    """The stored result is spliced in as it is, since parsing a large one would slow every poll."""
    document = {name: run[name] for name in Run.model_fields}
    error = run["error"] and Problem(**run["error"]).model_dump()  # Earlier releases stored no code.
    return msgspec.json.encode(document | {"result": msgspec.Raw(run["result"] or "null"), "error": error})


@dataclass(frozen=True)
class RunOutput:
    """How a run ended: with a `result` or with an `error`. The result and series are encoded JSON."""

    options: Json
    input: Json
    warnings: list[Json]
    error: Json | None = None
    result: str | None = None
    verdict: Json | None = None
    series: dict[str, bytes] = field(default_factory=dict)
    abridged: bool = False  # If so, `result` is only the summary, and the whole is among the series.
