"""Terms that several analyses share."""

from functools import lru_cache
from typing import Literal

Side = Literal["posted", "received"]
SIDES: tuple[Side, ...] = ("posted", "received")
# As in a margin backtest, a sample can tell something if it would usually catch a rate this many times too high.
TOO_OFTEN = 3


@lru_cache(maxsize=256)
def tail_probability(confidence: float) -> float:
    """1 − confidence, without the binary error that would make 10% of 1,000 days come to less than 100."""
    return round(1 - float(confidence), 12)
