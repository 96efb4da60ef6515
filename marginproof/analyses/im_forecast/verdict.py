"""A forecast is judged on what it claims: to be near the margin, to be prudent, or to be its distribution."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal

from marginproof.analyses.im_forecast.accuracy import Errors
from marginproof.analyses.im_forecast.case import Case, Terms
from marginproof.analyses.im_forecast.exceptions import Exceptions
from marginproof.core.conventions import Side
from marginproof.core.results import Finding, Outcome, TestResult, make_verdict
from marginproof.core.wording import counted, percent, short_number
from marginproof.stats.zones import ZonedVerdict, zoned

Basis = Literal["errors", "exceptions", "distribution"]
Judgement = tuple[list[Finding], Outcome, str]

TOO_SHORT = "There are too few independent forecasts to tell"
IMPRUDENT = {"posted": "above", "received": "below"}


@dataclass(frozen=True)
class Evidence:
    case: Case
    errors: Errors
    interval: tuple[float, float] | None
    exceptions: Mapping[Side, Exceptions]
    tests: Mapping[str, TestResult]
    mean_pit: float | None


def basis_of(by_path: bool, terms: Terms) -> Basis:
    return "distribution" if by_path else "exceptions" if terms.stated_confidence else "errors"


def reach_verdict(evidence: Evidence) -> ZonedVerdict:
    case = evidence.case
    judges = {"errors": _on_errors, "exceptions": _on_exceptions, "distribution": _on_distribution}
    checks, outcome, summary = judges[basis_of(case.by_path, case.terms)](evidence)
    return zoned(make_verdict(outcome, summary, checks), None if case.by_path else evidence.errors.zone)


def _on_errors(evidence: Evidence) -> Judgement:
    """It fails only in the red zone, and only beyond what chance allows a sound forecast."""
    errors, terms, bias = evidence.errors, evidence.case.terms, evidence.tests["bias"]
    level, red = terms.significance / 2, terms.bounds.red
    mean = f"The forecasts are {abs(errors.signed):.1%} too {'low' if errors.signed < 0 else 'high'} on average"
    checks = [
        Finding(
            code="biased",
            summary=f"{mean}; the red bound is {percent(red)}.",
            p_value=bias.p_value if errors.signed_zone == "red" or bias.reason else 1.0,
            level=level,
        ),
        Finding(
            code="inaccurate",
            summary=f"They miss by {errors.absolute:.1%} on average, either way; the red bound is {percent(red)}.",
            p_value=evidence.tests["accuracy"].p_value,
            level=level,
        ),
    ]
    tally = f"{mean}, and miss by {errors.absolute:.1%} either way."
    if any(check.found for check in checks):
        return checks, "fail", f"{tally} That is beyond the red bound of {percent(red)}: they do not hold."
    if errors.zone == "red":
        return checks, "inconclusive", f"{tally} That is red, but with these few independent forecasts may be chance."
    if errors.zone == "yellow":
        chance = "is more than chance" if bias.reject else "may be chance"
        return checks, "inconclusive", f"{tally} The bias is in the yellow zone, {chance}, and needs review."
    if not evidence.interval or max(map(abs, evidence.interval)) > red:
        return checks, "inconclusive", f"{tally} {TOO_SHORT}: a bias of {percent(red)} cannot be ruled out."
    return checks, "pass", f"{tally} They hold: the green bound on the bias is {percent(terms.bounds.green)}."


def _on_exceptions(evidence: Evidence) -> Judgement:
    terms = evidence.case.terms
    (side,) = terms.sides
    counts, check = evidence.exceptions[side], _too_many(evidence, side, terms.significance)
    outcome: Outcome
    if check.found:
        outcome, meaning = "fail", f"The {side} margin is too often {IMPRUDENT[side]} its forecast."
        meaning += f" A haircut of {counts.haircut_to_pass:+.2%} would pass." if counts.haircut_to_pass else ""
    elif counts.p_too_few <= terms.significance:
        outcome, meaning = "conservative", "The forecasts hold, and are more prudent than they claim."
    elif counts.power < 0.5:
        outcome, meaning = "inconclusive", f"{TOO_SHORT}: three times too many would usually be missed."
    else:
        outcome, meaning = "pass", "The forecasts hold, as far as this sample can show."
    if evidence.errors.zone != "green":
        meaning += f" The zone is that of their error, {evidence.errors.signed:+.1%} on average, which is not judged."
    return [check], outcome, f"{check.summary} {meaning}"


def _on_distribution(evidence: Evidence) -> Judgement:
    terms, fit = evidence.case.terms, evidence.tests["anderson_darling"]
    side, level = terms.side, terms.significance / 2
    place = f"On average the margin was above {evidence.mean_pit:.0%} of the paths, where half is right."
    if side:
        lean = f"{place} A {'higher' if side == 'posted' else 'lower'} place is unsafe for {side} margin."
        prudence = evidence.tests[f"{side}_prudence"].p_value
        checks = [Finding(code="imprudent", summary=lean, p_value=prudence, level=level)]
        checks.append(_too_many(evidence, side, level))
    else:
        checks = [Finding(code="miscalibrated", summary=place, p_value=fit.p_value, level=terms.significance)]
    subject = f"Over {counted(evidence.errors.forecasts, 'forecast')}, the {f'{side} ' if side else ''}margin"
    if any(check.found for check in checks):
        fault = f"is too often {IMPRUDENT[side]} the forecast paths" if side else "is not spread as the paths forecast"
        return checks, "fail", f"{subject} {fault}. The forecasts do not hold."
    if side and fit.reject:
        counts = evidence.exceptions[side]
        if not evidence.tests[f"{side}_prudence"].reject and counts.count <= counts.expected:
            return checks, "conservative", f"{subject} is not spread as the paths forecast, but errs on the safe side."
        return checks, "inconclusive", f"{subject} is not spread as the paths forecast, though not clearly unsafely."
    if min(counts.power for counts in evidence.exceptions.values()) < 0.5:
        return checks, "inconclusive", f"{subject} fits the paths. {TOO_SHORT} whether the forecasts hold."
    return checks, "pass", f"{subject} falls among the paths as it should. The forecasts hold, as far as this can show."


def _too_many(evidence: Evidence, side: Side, level: float) -> Finding:
    counts = evidence.exceptions[side]
    summary = (
        f"{counted(counts.count, 'exception')} in {counted(evidence.errors.forecasts, 'forecast')}, "
        f"against {short_number(counts.expected)} expected at {percent(counts.confidence)}."
    )
    return Finding(code="too_many", summary=summary, p_value=evidence.tests[f"{side}_exceptions"].p_value, level=level)
