"""Configuration, from MARGINPROOF_* environment variables."""

import difflib
import os
from pathlib import Path
from typing import Any, Literal

from pydantic import Field, field_validator, model_validator
from pydantic_settings import BaseSettings, SettingsConfigDict

from app.core.limits import MEGABYTE, Limits

PARENT_VARIABLE = "MARGINPROOF_PARENT_PID"

Access = Literal["local", "keys", "public"]

# The more open the service, the less it gives each caller. Any of these may be set outright.
DEFAULTS_BY_ACCESS: dict[str, dict[str, Any]] = {
    "keys": {"request_rate": "6000/minute", "upload_rate": "600/minute", "max_stored_bytes": 100 * 10**9},
    "public": {
        "request_rate": "600/minute",
        "upload_rate": "30/minute",
        "max_queued_runs": 200,
        "max_stored_bytes": 10**9,
        "max_work": 1e10,
        "job_seconds": 600,
        "retention_days": 7,
    },
}


class Settings(BaseSettings):
    model_config = SettingsConfigDict(env_prefix="MARGINPROOF_", env_ignore_empty=True, frozen=True)

    data_dir: Path = Path("marginproof-data")
    database_url: str | None = None
    broker_url: str | None = None
    workers: int = Field(min(os.cpu_count() or 1, 4), ge=0)
    lease_seconds: float = Field(20, ge=1)
    resend_seconds: float = Field(15, gt=0)
    retention_days: float | None = Field(None, gt=0)

    access: Access = "local"
    base_url: str = "http://127.0.0.1:8000"
    request_rate: str | None = None
    upload_rate: str | None = None
    max_queued_runs: int = Field(10_000, ge=1)
    max_stored_bytes: int | None = Field(None, gt=0)
    max_work: float = Field(2e11, gt=0)
    job_seconds: float = Field(3600, gt=0)
    job_memory_bytes: int = Field(8000 * MEGABYTE, gt=0)

    max_upload_bytes: int = Field(Limits.max_upload_bytes, gt=0)
    max_unpacked_bytes: int = Field(Limits.max_unpacked_bytes, gt=0)
    max_rows: int = Field(Limits.max_rows, gt=0)
    max_columns: int = Field(Limits.max_columns, gt=0)

    @model_validator(mode="before")
    @classmethod
    def _with_defaults_of_access(cls, given: dict[str, Any]) -> dict[str, Any]:
        return DEFAULTS_BY_ACCESS.get(given.get("access", "local"), {}) | given

    @field_validator("request_rate", "upload_rate")
    @classmethod
    def _is_a_rate(cls, rate: str | None) -> str | None:
        if rate:
            import limits  # Most commands have no rate to check.

            limits.parse(rate)
        return rate

    @property
    def limits(self) -> Limits:
        return Limits(self.max_upload_bytes, self.max_unpacked_bytes, self.max_rows, self.max_columns, self.max_work)


def mistyped_variables() -> list[str]:
    """A sentence for each MARGINPROOF_* variable that is no setting."""
    known = [f"MARGINPROOF_{name.upper()}" for name in Settings.model_fields]
    sentences = []
    for name in os.environ:
        if name.upper().startswith("MARGINPROOF_") and name.upper() not in (*known, PARENT_VARIABLE):
            (nearest,) = difflib.get_close_matches(name.upper(), known, 1, 0)
            sentences.append(f"{name} is not a setting, and has no effect. The nearest is {nearest}.")
    return sentences
