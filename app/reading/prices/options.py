from datetime import date
from functools import partial
from typing import Literal

import marginproof
from app.core.options import Options, library_option, option

argument = partial(library_option, marginproof.coverage)


class PriceOptions(Options):
    returns: Literal["log", "difference"] = argument(
        "returns", "Returns", "Log returns, or price differences for prices that reach zero or below.", group="Meaning"
    )
    start: date | None = option(None, "Start", "The first price to use, such as 1990-01-02.", group="Meaning")
    end: date | None = option(None, "End", "The last price to use, such as 2024-12-31.", group="Meaning")
