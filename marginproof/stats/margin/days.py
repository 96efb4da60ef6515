"""The days behind a backtest."""

from dataclasses import dataclass

from marginproof.core.arrays import Dates, Flags, Floats


@dataclass(frozen=True, eq=False)
class TestedDays:
    """`margin` is positive, however it was given. `stressed` days could be seen beforehand to be turbulent."""

    __test__ = False  # Callers' pytest would collect it by its name.

    dates: Dates | None
    pnl: Floats
    margin: Floats
    exceeded: Flags
    stressed: Flags
