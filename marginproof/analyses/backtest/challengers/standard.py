from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from marginproof.analyses.backtest.challengers.models import History
from marginproof.core.arguments import HORIZON, Default, checked, from_arguments
from marginproof.core.arrays import Floats, as_numbers, pandas_index, series_beside
from marginproof.core.pictures import Trace, picture
from marginproof.core.plain import plain
from marginproof.core.results import Result
from marginproof.core.wording import listed
from marginproof.stats.margin.case import Parameters


@dataclass(frozen=True, eq=False, repr=False)
class StandardMargins(Result, Mapping[str, Floats]):
    """Each model's margin on every day, by name, and on the day after the last as `tomorrow`."""

    margins: dict[str, Floats]
    tomorrow: dict[str, float]
    index: Any = None

    def to_dict(self) -> dict[str, Any]:
        """The margins, and tomorrow's, ready for `json.dumps`."""
        return plain({"margins": self.margins, "tomorrow": self.tomorrow})

    def to_frame(self) -> pd.DataFrame:
        """The days, one a row, with a column for each model."""
        return pd.DataFrame(self.margins, self.index)

    def plot(self) -> Any:
        """The margins, day by day."""
        return picture("Day", "Margin", [Trace(name, self.index, values) for name, values in self.items()])

    def _headline(self) -> str:
        return f"{listed(list(self), 4)}."

    def __getitem__(self, name: str) -> Floats:
        return self.margins[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self.margins)

    def __len__(self) -> int:
        return len(self.margins)


def with_tomorrow(position: ArrayLike | None, pnl: ArrayLike) -> Floats | None:
    """Tomorrow's position is taken to be the last."""
    if position is None:
        return None
    sizes = series_beside("position", position, "pnl", pnl, missing=True)
    return np.append(sizes, sizes[-1])


@checked(horizon=HORIZON)
def standard_margins(
    pnl: ArrayLike,
    confidence: float = Default.confidence,
    horizon: int = Parameters.horizon,
    *,
    build_pnl: bool = False,
    overlapping: bool = True,
    worst_loss: bool = False,
    position: ArrayLike | None = None,
) -> StandardMargins:
    """Build sixteen standard margins, each from the P&L before its day.

    The models are `hs`, `ewma`, `fhs` and `garch_t`. Each also comes with EMIR's three tools against procyclicality,
    as `fhs_buffer`, `fhs_stress_weight` and `fhs_floor`. All are NaN until 250 values are known.

    Args:
        pnl: One value a day, oldest first, losses negative. A day that is NaN is passed over.
        confidence: The share of days to cover.
        horizon: The days that each margin covers.
        build_pnl: Whether `pnl` is daily. Otherwise each is that of the horizon which begins on its row.
        overlapping: Whether such a P&L has a row for each day, or one for each period.
        worst_loss: Whether the margin must cover the worst loss within its period.
        position: The size of the book, known before each day. The models then work on P&L per unit of it.

    Returns:
        A mapping from each model's name to its daily margins, with `tomorrow` for the day after the last.

    Examples:
        >>> pnl = np.random.default_rng(0).normal(size=1000)
        >>> margins = marginproof.standard_margins(pnl)
        >>> marginproof.backtest(pnl, margins["fhs"], missing="drop").verdict.outcome
        'pass'

    References:
        Barone-Adesi, Giannopoulos and Vosper (1999); Bollerslev (1987); Regulation (EU) 153/2013, Art. 28(1).
    """
    parameters = from_arguments(Parameters, locals())
    history = History(as_numbers("pnl", pnl, "days", missing=True), parameters, build_pnl, with_tomorrow(position, pnl))
    margins = history.standard_margins()
    tomorrow = {name: float(values[-1]) for name, values in margins.items()}
    return StandardMargins({name: values[:-1] for name, values in margins.items()}, tomorrow, pandas_index(pnl))
