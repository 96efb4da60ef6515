"""Horizons as people write them: 63, 3m, T+10, 14 calendar days."""

import re
from typing import Literal

from app.reading.vocabulary import fold, words_of
from marginproof.core.periods import YEAR

Unit = Literal["business-days", "calendar-days", "weeks", "months", "years"]
UNIT_DAYS: dict[Unit, float] = {
    "business-days": 1,
    "calendar-days": 5 / 7,
    "weeks": 5,
    "months": YEAR / 12,
    "years": YEAR,
}
_SPELLINGS: dict[Unit, str] = {
    "business-days": "bd bds business trading working",
    "calendar-days": "cd calendar",
    "weeks": "w wk wks week weeks woche wochen semaine semaines semana semanas",
    "months": "m mo mos mth mths month months monat monate mois mes meses",
    "years": "y yr yrs year years jahr jahre ans annees anos",
}
_UNIT_WORDS = {word: unit for unit, words in _SPELLINGS.items() for word in words.split()}
_DAY_WORDS = ("d", "day", "days")
# 1,250 may be a thousand or a fraction, so it is not read.
_TENOR = re.compile(r"(?:t ?\+ ?)?(?![1-9]\d{0,2},\d{3}(?!\d))(\d{1,6}(?:[.,]\d{1,20})?)[ -]?([^\W\d]*)(?: days?)?")


def unit_in(header: str) -> Unit | None:
    """As in horizon_months. The last word counts, since calendar months are months."""
    return next((_UNIT_WORDS[word] for word in words_of(header)[::-1] if word in _UNIT_WORDS), None)


def tenor_days(text: str, unit: Unit | None = None) -> float | None:
    """Business days, or None for other text. `unit` is that of a bare number.

    Other units are rounded to whole days. A fraction of a business day is kept, for the caller to refuse:
    it is more likely a year's fraction whose unit was not given.
    """
    match = _TENOR.fullmatch(" ".join(text.lower().split()))
    # Only the word is folded: folding would turn a footnote's ¹ into a digit.
    if not match or (word := fold(match[2])) not in ("", *_DAY_WORDS, *_UNIT_WORDS):
        return None
    usual: Unit = "business-days" if unit is None or (word in _DAY_WORDS and unit != "calendar-days") else unit
    length = UNIT_DAYS[_UNIT_WORDS.get(word, usual)]
    days = float(match[1].replace(",", ".")) * length
    return days if length == 1 or not days else max(1, round(days))
