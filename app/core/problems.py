"""Errors and warnings as users see them."""

from collections.abc import Iterable
from functools import partial
from http import HTTPStatus
from itertools import islice
from typing import Any, Self

from pydantic import BaseModel, Field, model_validator

from marginproof.core.wording import printable, quoted

MAX_FIXES = 6
CODES_BY_STATUS = {
    400: "bad_request",
    401: "unauthenticated",
    403: "forbidden",
    404: "not_found",
    405: "method_not_allowed",
    409: "conflict",
    413: "too_large",
    415: "unsupported_media_type",
    429: "rate_limited",
    500: "internal_error",
    503: "database_unavailable",
}


class Problem(BaseModel):
    """An RFC 9457 problem document."""

    type: str = "about:blank"
    title: str
    status: int
    code: str = Field("", description="For programs: it stays the same when the wording changes.")
    detail: str = Field(description="The place, cause and remedy in one text.")
    cause: str
    remedy: str
    file: str | None = None
    row: int | None = Field(None, description="Counted from 1, as an editor or spreadsheet shows it.")
    column: str | None = None
    option: str | None = Field(None, description="The option at fault, or the one that settles the matter.")
    fixes: list[dict[str, str]] = Field([], description="Each is a set of options that settles the matter one way.")

    @model_validator(mode="after")
    def _with_code(self) -> Self:
        invalid = "invalid_option" if self.option and not self.file else "invalid_data"
        self.code = self.code or CODES_BY_STATUS.get(self.status, invalid)
        return self


class ProblemError(Exception):
    """Something that the user can mend. Each front end shows `problem` in its own way."""

    def __init__(self, cause: str, remedy: str, *, status: int = 422, **place: Any) -> None:
        place = {key: printable(value) if isinstance(value, str) else value for key, value in place.items()}
        where = [place["file"]] if place.get("file") else []
        where += [f"row {place['row']}"] if place.get("row") else []
        where += [f"column {quoted(place['column'])}"] if place.get("column") else []
        where = where or ([f"Option {place['option']}"] if place.get("option") else [])
        cause, remedy = printable(cause, 2000), printable(remedy, 2000)
        detail = f"{', '.join(where)}: {cause} {remedy}" if where else f"{cause} {remedy}"
        super().__init__(detail)
        title = HTTPStatus(status).phrase
        self.problem = Problem(title=title, status=status, detail=detail, cause=cause, remedy=remedy, **place)

    def __reduce__(self) -> tuple[Any, ...]:
        return partial(ProblemError, **self.place), (self.problem.cause, self.problem.remedy)

    @property
    def place(self) -> dict[str, Any]:
        return self.problem.model_dump(include={"status", "code", "file", "row", "column", "option", "fixes"})


OUR_FAULT = ProblemError("marginproof met an error of its own.", "Give the operator the X-Request-ID.", status=500)
STOPPING = ProblemError("The server is stopping.", "Send the request again shortly.", status=503, code="stopping")


def each_of(option: str, values: Iterable[object]) -> list[dict[str, str]]:
    """A fix for each of the first few values."""
    return [{option: str(value)} for value in islice(values, MAX_FIXES)]
