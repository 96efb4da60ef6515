"""The confidence level and the horizon that a header or a title may state."""

import re

from app.reading.vocabulary import words_of

_DAYS = re.compile(r"(?i)(?<![\d.,])(\d{1,3})(?:[_-]?(?:d|days?)| days|(?<![89]\d) ?(?:d|day))(?![a-z])")
_SETTINGS = re.compile(r"(?i)(lambda|decay|window|λ)[ _=]*[\d.]+")
_ADD_ON = re.compile(r"(?i)buffer|add.?on|incl|floor|haircut|stress|weight")
_NUMBER = re.compile(r"(?i)(?<![\d.,])((?:97_5|99_(?:[5789]|7[35]|9[579]))(?!\d)|\d+(?:[.,]\d+)?) ?(%|pct)?")
_TAILS = (0.01, 0.03, 0.05, 0.1, 0.2, 0.25, 0.3, 0.5, 1, 2, 2.5, 5, 10)


def confidence_in(header: str) -> float | None:
    """The level in a header such as VaR_95, IM 99.5%, var975 or q0.01; not a window, a decay or a buffer."""
    levels = {
        _level(match[1], match[2], header) for match in _NUMBER.finditer(_SETTINGS.sub("", _DAYS.sub("", header)))
    }
    found = [level for level in levels if level]
    return found[0] if len(found) == 1 else None


def _level(digits: str, percent_sign: str | None, header: str) -> float | None:
    digits = re.sub("[,_]", ".", digits)
    if re.fullmatch(r"9[05]0|975|99[0579]\d?", digits):
        digits = f"{digits[:2]}.{digits[2:]}"
    elif digits in ("05", "025") or (digits == "01" and re.search(r"(?i)(q|quantile|alpha|var)[ _]?01$", header)):
        digits = f"0.{digits}"
    value = float(digits)
    percent = round(100 * value if value < 1 and not percent_sign else value, 6)
    if percent in _TAILS and (percent_sign or "." in digits) and not _ADD_ON.search(header):
        percent = 100 - percent
    usual = percent in (90, 95, 97.5, 98) or 99 <= percent < 100 or (percent_sign and 80 <= percent < 100)
    return round(percent / 100, 8) if usual else None


def horizon_in(header: str) -> int | None:
    """The days in a header such as VaR 10d. More than a month is a window, and not a horizon."""
    days = {int(match[1]) for match in _DAYS.finditer(header) if int(match[1]) <= 22}
    return days.pop() if len(days) == 1 else None


def without_figures(header: str) -> str:
    """The header less any horizon and confidence level."""
    text = _NUMBER.sub(lambda match: "" if _level(match[1], match[2], header) else match[0], _DAYS.sub("", header))
    return " ".join(text.split()).strip(" _.:()[]-")


def is_lower_tail(header: str) -> bool:
    """Whether the level is written as the tail's share, as in q0.01 or alpha(5%)."""
    numbers = (match for match in _NUMBER.finditer(header) if _level(match[1], match[2], header))
    return any(not re.match(r"(0[.,])?[89]", match[1]) for match in numbers)


def is_quantile(header: str) -> bool:
    """A VaR claims to be exceeded as often as its level says. A margin may be higher on purpose."""
    return bool(re.search("var|quantil", " ".join(words_of(header))))
