from datetime import date
from typing import Any, ClassVar, Literal

import marginproof
from app.core.options import Options, argument, option


class PriceOptions(Options):
    function: ClassVar[Any] = marginproof.coverage

    returns: Literal["log", "difference"] = argument(
        "Returns", "Log returns, or price differences for prices that reach zero or below.", group="Meaning"
    )
    start: date | None = option(None, "Start", "The first price to use, such as 1990-01-02.", group="Meaning")
    end: date | None = option(None, "End", "The last price to use, such as 2024-12-31.", group="Meaning")
