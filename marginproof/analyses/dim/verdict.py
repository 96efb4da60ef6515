"""Whether the chosen model describes the cube that it was fitted to."""

from collections.abc import Mapping

from marginproof.analyses.dim.coverage import CoverageTally
from marginproof.analyses.dim.models import Model
from marginproof.core.conventions import SIDES, Side
from marginproof.core.results import Finding, Outcome, TestResult, Verdict, make_verdict
from marginproof.core.wording import listed, percent

PLACES = {
    "all": "on all paths",
    "low": "where the value is low",
    "middle": "where the value is near its mean",
    "high": "where the value is high",
}


def reach_verdict(
    model: Model, tally: CoverageTally, tests: Mapping[str, TestResult], floored: float, significance: float
) -> Verdict:
    checks = [_check(side, tally, tests[f"{side}_coverage"], significance / len(SIDES)) for side in SIDES]
    short = [str(side) for side, check in zip(SIDES, checks, strict=True) if check.found]
    allowing = f"allowing it an error of {percent(tally.tolerance)}"
    outcome: Outcome
    if short:
        outcome = "fail"
        summary = f"The {model} model's {listed(short)} margin is too low for this cube, even {allowing}."
        if model == "regression" and floored > tally.alpha / 10:
            summary += f" Its fitted variance is negative {floored:.1%} of the time; Nadaraya-Watson's never is."
    elif checks[0].p_value is None:
        outcome, summary = "inconclusive", f"The {model} margin is built, but not tested. {checks[0].summary}"
    else:
        outcome = "pass"
        summary = (
            f"The {model} margin covers the cube's own changes in value at {percent(1 - tally.alpha)}, {allowing}."
        )
    return make_verdict(outcome, summary, checks)


def _check(side: Side, tally: CoverageTally, test: TestResult, level: float) -> Finding:
    summary = test.reason
    if summary is None:
        rates = tally.rates(side)
        summary = f"Before scaling it is exceeded {rates['all']:.2%} of the time, against {percent(tally.alpha)}"
        band = test.details["worst_band"]
        summary += "." if band == "all" or not rates[band] else f", and {rates[band]:.2%} {PLACES[band]}."
    return Finding(code=f"{side}_too_low", summary=summary, p_value=test.p_value, level=level)
