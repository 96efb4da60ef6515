"""Horizons and rates as people write them."""

import re
from typing import Annotated, Any

from pydantic import BeforeValidator, Field

from app.options import CommaSeparated
from app.reading.vocabulary import words_of
from marginproof.horizons.checks import LONGEST_HORIZON, YEAR

DAYS_IN = {"": 1, "d": 1, "w": 5, "m": YEAR // 12, "y": YEAR}
_UNIT_WORD = re.compile("w|wks?|weeks?|wochen|m|mths?|months?|monate|mois|meses|y|yrs?|years?")
_TENOR = re.compile(r"\s*([0-9]{1,6}(?:\.[0-9]{1,9})?)\s*(|d|days?|w|weeks?|m|months?|y|years?)\s*", re.IGNORECASE)


def unit_in(header: str) -> str:
    """The key in DAYS_IN of the unit that a header such as "Horizon (months)" gives its numbers."""
    units = {word[0] for word in words_of(header) if _UNIT_WORD.fullmatch(word)}
    return units.pop() if len(units) == 1 else ""


def trading_days(text: str, unit: str = "") -> int | None:
    """63, 63d and 3m are the same. `unit` is that of a bare number. None if the text is no whole number of days."""
    match = _TENOR.fullmatch(text)
    days = float(match[1]) * DAYS_IN[match[2][:1].lower() or unit] if match else None
    return int(days) if days is not None and days.is_integer() and days <= LONGEST_HORIZON else None


def _as_days(value: Any) -> Any:
    return value if (days := trading_days(str(value))) is None else days


def _as_fraction(value: Any) -> Any:
    # A volatility may be above 1, so only the sign marks a percentage.
    match = re.fullmatch(r"\s*([-+]?[0-9]{0,9}\.?[0-9]{1,12})\s*%\s*", str(value))
    return float(f"{match[1]}e-2") if match else value


Tenor = BeforeValidator(_as_days)
Fraction = BeforeValidator(_as_fraction)
Weights = Annotated[list[Annotated[float, Fraction, Field(ge=1e-9, le=1e9)]], CommaSeparated]
