"""The paper's zones, held to an error budget."""

from marginproof.core.results import Finding, Outcome, TestResult, make_verdict
from marginproof.core.wording import counted, percent
from marginproof.stats.zones import Bounds, ZonedVerdict, zoned

MIN_DAYS_TO_PASS = 30


def reach_verdict(
    test: TestResult, variation: float, filtered: float, days: int, bounds: Bounds, significance: float
) -> ZonedVerdict:
    """It fails only in the red zone, and only if a green model is unlikely to have strayed so far."""
    zone = bounds.zone(variation)
    place = "above" if zone == "red" else "within"
    check = Finding(
        code="unstable",
        summary=f"A coefficient of variation of {variation:.1%} is {place} the red bound of {percent(bounds.red)}.",
        p_value=test.p_value if zone == "red" else 1.0,
        level=significance,
    )
    outcome: Outcome = "inconclusive"
    if check.found:
        outcome, meaning = "fail", "The scaling is not stable, so this VaR is a poor basis for forecasting the margin."
    elif zone == "red":
        meaning = "That is red, but the bounds are so close that a green model could get there by chance."
    elif zone == "yellow":
        meaning = f"That is between the bounds of {percent(bounds.green)} and {percent(bounds.red)}, and needs review."
    elif days < MIN_DAYS_TO_PASS:
        meaning = f"That is green, but it takes {MIN_DAYS_TO_PASS} days to call the scaling stable."
    else:
        outcome, meaning = "pass", f"The scaling is stable: the green bound is {percent(bounds.green)}."
    if zone != "green" and bounds.zone(filtered) == "green":
        meaning += f" Jumps are the cause: without them it varies by {filtered:.1%}."
    summary = f"IM / VaR varies by {variation:.1%} of its mean over {counted(days, 'day')}. {meaning}"
    return zoned(make_verdict(outcome, summary, [check]), zone)
