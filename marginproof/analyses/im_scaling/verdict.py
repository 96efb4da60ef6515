"""The paper's zones, on the whole sample and on its latest year, held to an error budget."""

from dataclasses import dataclass

from marginproof.analyses.im_scaling.breakdown import Breakdown
from marginproof.core.results import Finding, Outcome, TestResult, make_verdict
from marginproof.core.wording import counted, percent
from marginproof.stats.zones import Bounds, ZonedVerdict, worst_zone, zoned

MIN_DAYS_TO_PASS = 30
RECENT_SHARE = 0.25  # Of the error budget, for the latest year and again for a breakdown.


@dataclass(frozen=True, kw_only=True)
class LatestYear:
    since: str
    coefficient_of_variation: float


@dataclass(frozen=True, kw_only=True)
class Evidence:
    days: int
    bounds: Bounds
    variation: float
    filtered_variation: float
    year: LatestYear | None
    breakdown: Breakdown | None
    tests: dict[str, TestResult]


def reach_verdict(evidence: Evidence, significance: float) -> ZonedVerdict:
    """It fails only beyond the red bound, and only if a green model is unlikely to have strayed so far."""
    bounds, year, tests, level = evidence.bounds, evidence.year, evidence.tests, RECENT_SHARE * significance
    recent = []
    if tests["breakdown"].p_value:
        summary = evidence.breakdown.summary if evidence.breakdown else "The ratio has not left its earlier level."
        recent.append(Finding(code="breakdown", summary=summary, p_value=tests["breakdown"].p_value, level=level))
    if year:
        recent.append(_unstable("unstable_lately", tests["latest_variation"], bounds, level))
    whole = _unstable("unstable", tests["variation"], bounds, significance - level * len(recent))
    zone, lately = bounds.zone(evidence.variation), bounds.zone(year.coefficient_of_variation) if year else None
    tally = f"IM / VaR varies by {evidence.variation:.1%} of its mean over {counted(evidence.days, 'day')}"
    tally += f", and by {year.coefficient_of_variation:.1%} since {year.since}." if year else "."
    worst = worst_zone([zone, lately])
    outcome: Outcome = "inconclusive"
    if evidence.breakdown and recent[0].found:
        summary = f"The scaling has broken down. {evidence.breakdown.summary} {tally}"
        return zoned(make_verdict("fail", summary, [whole, *recent]), "red")
    if any(check.found for check in (whole, *recent)):
        state = "is not stable" if whole.found else "is no longer stable"
        outcome, meaning = "fail", f"The scaling {state}, so this VaR is a poor basis for forecasting the margin."
    elif worst == "red":
        meaning = "That is red, but the bounds are so close that a green model could get there by chance."
    elif worst == "yellow":
        meaning = f"That is between the bounds of {percent(bounds.green)} and {percent(bounds.red)}, and needs review."
    elif evidence.breakdown:
        meaning = f"{evidence.breakdown.summary} That may be chance, and needs review."
    elif evidence.days < MIN_DAYS_TO_PASS:
        meaning = f"That is green, but it takes {MIN_DAYS_TO_PASS} days to call the scaling stable."
    else:
        outcome, meaning = "pass", f"The scaling is stable: the green bound is {percent(bounds.green)}."
    if zone != "green" and bounds.zone(evidence.filtered_variation) == "green":
        meaning += f" Jumps are the cause: without them it varies by {evidence.filtered_variation:.1%}."
    return zoned(make_verdict(outcome, f"{tally} {meaning}", [whole, *recent]), worst)


def _unstable(code: str, test: TestResult, bounds: Bounds, level: float) -> Finding:
    red = bounds.zone(test.statistic or 0) == "red"
    place = f"{'above' if red else 'within'} the red bound of {percent(bounds.red)}"
    summary = f"A coefficient of variation of {test.statistic:.1%} is {place}."
    return Finding(code=code, summary=summary, p_value=test.p_value if red else 1.0, level=level)
