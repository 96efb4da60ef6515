"""A forecast is judged on what it claims: to be near the margin, to be prudent, or to be its distribution."""

from dataclasses import dataclass, replace

import numpy as np

from marginproof.analyses.im_forecast.accuracy import Errors
from marginproof.analyses.im_forecast.breakdown import Breakdown
from marginproof.analyses.im_forecast.case import SHARES, Case
from marginproof.analyses.im_forecast.exceptions import Exceptions
from marginproof.core.conventions import TOO_OFTEN, Side
from marginproof.core.results import Finding, Outcome, TestResult, make_verdict
from marginproof.core.wording import counted, percent, short_number
from marginproof.stats.zones import ZonedVerdict, worst_zone, zoned

Judgement = tuple[list[Finding], Outcome, str]

TOO_SHORT = "There are too few independent forecasts to tell"
MIN_EXPECTED = 5
IMPRUDENT = {"posted": "above", "received": "below"}


@dataclass(frozen=True)
class Evidence:
    case: Case
    budget: float  # This sample's part of the significance.
    errors: Errors
    interval: tuple[float, float] | None
    exceptions: dict[Side, Exceptions]
    tests: dict[str, TestResult]


def reach_verdict(
    whole: Evidence, year: Evidence | None, broken: TestResult, breakdown: Breakdown | None
) -> ZonedVerdict:
    """The whole sample sets the outcome, unless a fault in the latest forecasts makes it worse."""
    case = whole.case
    judge = {"errors": _on_errors, "exceptions": _on_exceptions, "distribution": _on_distribution}[case.basis]
    checks, outcome, summary = judge(whole)
    zone = whole.errors.zone
    if year:
        recent, recent_outcome, recent_summary = judge(year)
        checks += [replace(check, code=f"{check.code}_lately") for check in recent]
        zone = worst_zone([zone, year.errors.zone]) or zone
        worse = recent_outcome == "fail" or (case.basis == "errors" and zone != whole.errors.zone)
        if worse and outcome != "fail":
            outcome, summary = recent_outcome, f"The latest year, since {year.case.since}, stands out. {recent_summary}"
        elif outcome != "fail" and (crowded := _crowded(year)):
            outcome, summary = "inconclusive", f"The latest year, since {year.case.since}, needs review. {crowded}"
    if broken.p_value:
        level = SHARES["breakdown"] * case.terms.significance
        account = breakdown.summary if breakdown else "The latest errors have not left the earlier ones' range."
        checks.append(Finding(code="breakdown", summary=account, p_value=broken.p_value, level=level))
        if checks[-1].found:
            outcome, zone, summary = "fail", "red", f"The forecasts have broken down. {account}"
        elif breakdown and outcome == "fail":
            summary += f" {account}"
        elif breakdown:
            outcome, summary = "inconclusive", f"{account} That may be chance, and needs review."
    remarks = []
    if case.persistence > case.overlap:
        span = f"{case.persistence:.0f} business days"
        remarks.append(f"The errors may persist for {span}, so the tests count such a span as one observation.")
    return zoned(make_verdict(outcome, summary, checks, remarks), None if case.by_path else zone)


def _crowded(year: Evidence) -> str | None:
    """A count that only persistent errors could excuse does not fail, and must not pass either."""
    side = year.case.terms.side
    if year.case.basis == "errors" or side is None:
        return None
    counts, check = year.exceptions[side], _too_many(year, side, year.budget)
    if counts.count <= TOO_OFTEN * max(counts.expected, MIN_EXPECTED):
        return None
    return f"It has {check.summary} Errors that persist could do that by chance."


def _on_errors(evidence: Evidence) -> Judgement:
    """It fails only in the red zone, and only beyond what chance allows a sound forecast."""
    errors, terms, bias = evidence.errors, evidence.case.terms, evidence.tests["bias"]
    level, red = evidence.budget / 2, terms.bounds.red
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
    counts, check = evidence.exceptions[side], _too_many(evidence, side, evidence.budget)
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
    side, level = terms.side, evidence.budget / 2
    mean_pit = np.asarray(evidence.case.pits).mean()
    place = f"On average the margin was above {mean_pit:.0%} of the paths, where half is right."
    if side:
        lean = f"{place} A {'higher' if side == 'posted' else 'lower'} place is unsafe for {side} margin."
        prudence = evidence.tests[f"{side}_prudence"].p_value
        checks = [Finding(code="imprudent", summary=lean, p_value=prudence, level=level)]
        checks.append(_too_many(evidence, side, level))
    else:
        checks = [Finding(code="miscalibrated", summary=place, p_value=fit.p_value, level=evidence.budget)]
    subject = f"Over {counted(evidence.errors.forecasts, 'forecast')}, the {f'{side} ' if side else ''}margin"
    if any(check.found for check in checks):
        fault = f"is too often {IMPRUDENT[side]} the forecast paths" if side else "is not spread as the paths forecast"
        return checks, "fail", f"{subject} {fault}. The forecasts do not hold."
    if fit.reject and not side:
        return checks, "inconclusive", f"{subject} is perhaps not spread as the paths forecast."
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
