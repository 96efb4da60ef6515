"""Warnings about data, whose codes docs/warnings.md lists, and what they do to a verdict."""

from collections.abc import Iterable, Mapping, Sequence
from copy import copy
from dataclasses import dataclass, field, replace
from typing import Any, TypeVar

from marginproof.core.results import Result, Verdict
from marginproof.core.wording import listed

AnyResult = TypeVar("AnyResult", bound=Result)
AnyVerdict = TypeVar("AnyVerdict", bound=Verdict)

# By the warning's code.
FAULTS = {
    "units": "the P&L and the margin are out of all proportion",
    "sign": "the sign of the P&L seems reversed",
    "look_ahead": "the margin seems to have seen its own day's P&L",
    "margin_units": "the margin and the prices seem to be in different units",
    "volatility_units": "the volatility and the prices seem to be in different units",
    "garch_units": "the GARCH parameters and the prices seem to be in different units",
    "not_prices": "the prices do not look like prices",
}


@dataclass(frozen=True)
class DataWarning:
    """A warning. A prominent one casts doubt on the verdict; the others say what was left out or assumed.

    Each of `fixes` is a set of options, as one would type them, that settles it one way.
    """

    code: str
    message: str
    prominent: bool = False
    fixes: tuple[dict[str, str], ...] = field(default=(), compare=False)


def unless_implausible(verdict: AnyVerdict, warning_codes: Iterable[str], counts: str = "") -> AnyVerdict:
    """A verdict on data that cannot be right must not reassure. `counts`, a sentence, stands in for its summary."""
    faults = [FAULTS[code] for code in dict.fromkeys(warning_codes) if code in FAULTS]
    if not faults:
        return verdict
    if verdict.outcome == "fail":
        return replace(verdict, summary=f"Check the data first: {listed(faults)}. As read: {verdict.summary}")
    summary = f"No verdict can be given until the data are checked: {listed(faults)}."
    return replace(
        verdict, outcome="inconclusive", summary=f"{summary} As read: {counts}" if counts else summary, remarks=()
    )


def with_warnings(result: AnyResult, warnings: Sequence[DataWarning]) -> AnyResult:
    """The result with these, and with its verdict withheld if they show that the data cannot be right."""
    judged: Any = result
    codes = [warning.code for warning in warnings if warning.prominent]
    verdict = unless_implausible(judged.verdict, codes, judged.tally.sentence if hasattr(result, "tally") else "")
    return copy(result).carrying(verdict=verdict, warnings=(*result.warnings, *warnings))


def warning_for_some(code: str, messages: Mapping[str, str], total: int, *fixes: dict[str, str]) -> DataWarning:
    """The first of the `messages`, which are by series, after their names unless all `total` series have one."""
    whose = f"{listed(list(messages), 4)}: " if len(messages) < total else ""
    return DataWarning(code, whose + next(iter(messages.values())), prominent=True, fixes=fixes)
