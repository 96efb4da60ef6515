from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

from app.reading.dates import Times
from app.reading.table import Table
from marginproof.analyses.backtest import MarginSeries
from marginproof.core.arrays import Ints

Side = Literal["long", "short"]


@dataclass(frozen=True, kw_only=True, eq=False)
class DailySeries(MarginSeries):
    """One account, model and side, on the days that have both a P&L and a margin."""

    account: str | None
    model: str
    side: Side
    super_confidence: float | None
    dates: Times | None
    table: Table  # Where the P&L came from,
    at: Ints  # and each day's position in it.
    place: Ints  # Each day's place among the account's rows, which its models share.
    thinned: bool  # Whether building a horizon left days out by design.
    warning_codes: tuple[str, ...] = ()


def series_names(keys: Sequence[tuple[str | None, str, str]]) -> list[str]:
    """A name for each (account, model, side), from the parts that tell them apart."""
    varies = [len(set(part)) > 1 for part in zip(*keys, strict=True)]
    shown = [[part for part, differs in zip(key, varies, strict=True) if differs and part] for key in keys]
    return [" · ".join(parts) or key[1] for parts, key in zip(shown, keys, strict=True)]
