"""Terms that several analyses share."""

from typing import Literal

Side = Literal["posted", "received"]
SIDES: tuple[Side, ...] = ("posted", "received")
# As in a margin backtest, a sample can tell something if it would usually catch a rate this many times too high.
TOO_OFTEN = 3
