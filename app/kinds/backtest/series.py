from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np

from app.reading.cells import Column
from app.reading.dates import Times
from marginproof.analyses.backtest import Attribution, History, MarginSeries
from marginproof.core.arrays import Ints
from marginproof.core.wording import percent

Side = Literal["long", "short"]


@dataclass(frozen=True, kw_only=True, eq=False)
class DailySeries(MarginSeries):
    """One account, model, side and basis, on the days that have both a P&L and a margin."""

    account: str | None
    model: str
    side: Side
    basis: str | None  # Which of several P&Ls.
    horizon: int
    super_confidence: float | None
    level_assumed: bool
    dates: Times | None
    pnl_column: Column
    margin_column: Column
    at: Ints  # Each day's position in the P&L's table.
    place: Ints  # Each day's place among the account's rows.
    due: np.ndarray  # The dates, or else the places, of all its rows within the period, tested or not.
    attribution: Attribution | None = None
    # With challengers. It is built only for the series that get a remedy.
    history: Callable[[], tuple[History, Ints]] | None = None
    is_built: bool = False  # Its margin is a standard one, since the files have none.
    thinned: bool  # Whether building a horizon left days out by design.
    flags_only: bool = False  # Its P&L and margin then only stand in for the flags.
    is_total: bool = False  # Of the other accounts.
    warning_codes: tuple[str, ...] = ()

    @property
    def days(self) -> Ints:
        """Numbers that rise, and are the same for the same day in every series."""
        return self.place if self.dates is None else self.dates.view(np.int64)

    @property
    def terms(self) -> tuple[Any, ...]:
        """What the accounts of one house share."""
        return self.model, self.side, self.basis, self.horizon, self.confidence


def series_names(series: Sequence[Mapping[str, Any]]) -> list[str]:
    """A name for each, from the parts that tell them apart. Runs stored by earlier releases lack some."""
    keys = [[one.get(part) or "" for part in ("account", "model", "side", "basis")] for one in series]
    for part, worded in (("horizon", "{}-day".format), ("confidence", percent)):
        if len(set(map(tuple, keys))) < len(keys):
            keys = [[*key, worded(one.get(part) or 1)] for key, one in zip(keys, series, strict=True)]
    varies = [len(set(part)) > 1 for part in zip(*keys, strict=True)]
    shown = [[part for part, differs in zip(key, varies, strict=True) if differs and part] for key in keys]
    return [" · ".join(parts) or key[1] for parts, key in zip(shown, keys, strict=True)]
