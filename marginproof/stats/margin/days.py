"""The days behind a backtest."""

from dataclasses import dataclass

import numpy as np

from marginproof.core.arrays import Dates, Flags, Floats, Ints


@dataclass(frozen=True, eq=False)
class TestedDays:
    """`margin` is positive, however it was given. `stressed` days could be seen beforehand to be turbulent."""

    __test__ = False  # Callers' pytest would collect it by its name.

    dates: Dates | None
    pnl: Floats
    margin: Floats
    exceeded: Flags
    stressed: Flags
    rows: Ints | None = None  # Where they stand in the caller's series, if some were left out.

    @property
    def labels(self) -> Dates | Ints:
        positions = np.arange(self.pnl.size) if self.rows is None else self.rows
        return positions if self.dates is None else self.dates
