"""Horizons and rates as people write them."""

from typing import Annotated, Any

from pydantic import BeforeValidator, Field

from app.core.options import CommaSeparated, Fraction, limits_of
from app.reading.tenors import Unit, tenor_days
from marginproof.core.periods import MAX_HORIZON
from marginproof.stats.horizons import WEIGHT


def trading_days(text: str, unit: Unit | None = None) -> int | None:
    """None if the text is no whole number of days."""
    days = tenor_days(text, unit)
    return int(days) if days is not None and days % 1 == 0 and days <= MAX_HORIZON else None


def _as_days(value: Any) -> Any:
    return value if (days := trading_days(str(value))) is None else days


Tenor = BeforeValidator(_as_days)
Weights = Annotated[list[Annotated[float, Fraction, Field(**limits_of(WEIGHT))]], CommaSeparated]
