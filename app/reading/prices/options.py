from collections.abc import Mapping
from datetime import date
from typing import Any, Literal, Self

from pydantic import model_validator

from app.core.options import Options, option
from marginproof import InputError


class PriceOptions(Options):
    returns: Literal["log", "difference"] = option(
        "log", "Returns", "Log returns, or price differences for prices that reach zero or below.", group="Meaning"
    )
    start: date | None = option(None, "Start", "The first price to use, such as 1990-01-02.", group="Meaning")
    end: date | None = option(None, "End", "The last price to use, such as 2024-12-31.", group="Meaning")

    @model_validator(mode="after")
    def _starts_before_it_ends(self) -> Self:
        if self.start and self.end and self.start > self.end:
            raise InputError("start", "It is after end.", "Swap the two, or leave one out.")
        return self


def within(ranges: Mapping[str, tuple[float, float]], name: str) -> dict[str, Any]:
    return {"ge": ranges[name][0], "le": ranges[name][1]}
