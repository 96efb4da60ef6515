"""The run document, as the API and the command line give it."""

import secrets
from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import UTC, date, datetime
from typing import Annotated, Any, Literal

import msgspec
from pydantic import BaseModel, Field, field_validator

from app.core.documents import Json
from app.core.options import CommaSeparated, Text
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
    name: str | None = Field(None, description="A run's own document has this, and `tags`, only if they were given.")
    tags: list[str] = []


class Whereabouts(BaseModel):
    started_by: str | None = Field(None, description="The key's label and id, or the access mode.")
    finished_at: datetime | None = None
    queue_position: int | None = Field(None, description="1 if it is next, as far as can be told now.")


class RunLabels(BaseModel, extra="forbid", coerce_numbers_to_str=True):
    """What may be sent beside a run's options."""

    name: Annotated[Text, Field(max_length=200)] | None = Field(None, description="To find it by.")
    tags: Annotated[list[Annotated[Text, Field(max_length=50)]], CommaSeparated] = Field(
        [], max_length=20, description="To find it by; comma-separated in a form."
    )
    notify: bool = Field(False, description="Tell the workspace's destinations when it ends.")


class RunSummary(RunBase, Whereabouts):
    files: list[str]
    outcome: Outcome | None
    summary: str | None


class RunSearch(BaseModel):
    q: Annotated[Text, Field(max_length=200)] = Field(
        "", description="Words to find in the name, the tags, or a file's name or SHA-256."
    )
    tag: Text | None = None
    kind: str | None = None
    status: Status | None = None
    outcome: Outcome | None = None
    since: date | None = Field(None, description="The first day of upload, in UTC.")
    until: date | None = None

    @field_validator("tag", "kind", "status", "outcome", "since", "until", mode="before")
    @classmethod
    def _blank_is_any(cls, value: object) -> object:
        return value or None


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


def today() -> str:
    return now().date().isoformat()


def run_json(run: Mapping[Any, Any], **more: Any) -> bytes:
    """The stored result is spliced in as it is, since parsing a large one would slow every poll."""
    labels = {name: run[name] for name in ("name", "tags") if run.get(name)}
    document = {name: run[name] for name in Run.model_fields if name not in ("name", "tags")} | labels | more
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
