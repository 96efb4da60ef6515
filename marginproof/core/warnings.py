"""A verdict on data that a warning shows to be wrong must not reassure."""

from collections.abc import Iterable
from dataclasses import replace
from typing import TypeVar

from marginproof import Verdict
from marginproof.core.wording import listed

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


def unless_implausible(verdict: AnyVerdict, warning_codes: Iterable[str], counts: str = "") -> AnyVerdict:
    """`counts` is a sentence of bare figures, to stand in for the summary that is withheld."""
    faults = [FAULTS[code] for code in dict.fromkeys(warning_codes) if code in FAULTS]
    if not faults:
        return verdict
    if verdict.outcome == "fail":
        return replace(verdict, summary=f"Check the data first: {listed(faults)}. As read: {verdict.summary}")
    summary = f"No verdict can be given until the data are checked: {listed(faults)}."
    return replace(
        verdict, outcome="inconclusive", summary=f"{summary} As read: {counts}" if counts else summary, remarks=()
    )
