"""Template filters. Each shows a missing value as a dash."""

from collections.abc import Callable
from datetime import datetime
from functools import wraps
from typing import Any

from marginproof.core import wording


def _or_dash(show: Callable[..., str]) -> Callable[..., str]:
    @wraps(show)
    def shown(value: Any, *arguments: Any) -> str:
        return "–" if value is None else show(value, *arguments).replace("-", "−", int(not isinstance(value, datetime)))

    return shown


def number(value: float) -> str:
    """An amount or a statistic, in any unit."""
    if 100 <= abs(value) < 1e15 or (abs(value) < 100 and value == int(value)):
        return f"{value:,.0f}"
    return f"{value:.2f}" if 1 <= abs(value) < 100 else f"{value:.3g}"


def evidence(value: float) -> str:
    return "over 1,000,000" if value > 1e6 else number(value)


def p_value(value: float) -> str:
    return "< 0.0001" if value < 0.0001 else f"{value:.4f}" if value < 0.1 else f"{value:.2f}"


def share(value: float, decimals: int = 1) -> str:
    return f"{value:.{decimals}%}"


def moment(value: datetime) -> str:
    return value.strftime("%Y-%m-%d %H:%M UTC")


FILTERS = {
    "number": _or_dash(number),
    "evidence": _or_dash(evidence),
    "p_value": _or_dash(p_value),
    "share": _or_dash(share),
    "moment": _or_dash(moment),
    "level": _or_dash(wording.percent),
    "short": _or_dash(wording.short_number),
    "counted": wording.counted,
}
