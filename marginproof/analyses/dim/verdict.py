"""Whether the margin that is delivered, after scaling, covers the cube's changes in value."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from marginproof.analyses.dim.coverage import Coverage, CoverageTally
from marginproof.analyses.dim.estimators import Selection
from marginproof.analyses.dim.models import Model
from marginproof.analyses.dim.term_structure import TermStructure
from marginproof.core.conventions import SIDES, Side
from marginproof.core.results import Finding, Outcome, TestResult, Verdict, make_verdict
from marginproof.core.wording import listed, percent

PLACES = {
    "all": "on all paths",
    "low": "where the value is low",
    "middle": "where the value is near its mean",
    "high": "where the value is high",
    "far": "in the last third of the dates",
}
ESTIMATORS = {
    "least-squares": "a normal quantile of a least-squares variance",
    "nadaraya-watson": "a normal quantile of a kernel variance",
    "quantile": "quantile regression",
}


@dataclass(frozen=True, kw_only=True)
class Evidence:
    model: Model
    selection: Selection
    coverage: Coverage
    terms: Mapping[Side, TermStructure]
    tests: Mapping[Side, TestResult]
    own_tests: Mapping[Side, TestResult]  # Of the margin before scaling.


def reach_verdict(evidence: Evidence, significance: float) -> Verdict:
    tally, model, level = evidence.coverage.judged, evidence.model, significance / len(SIDES)
    checks = [_check(side, tally, evidence.tests[side], level) for side in SIDES]
    short = [side for side, check in zip(SIDES, checks, strict=True) if check.found]
    haircut, allowing = _haircut(evidence), f"allowing it an error of {percent(tally.tolerance)}"
    subject = f"Before the haircut, the {model} margin" if haircut else f"The {model} margin"
    target = f"the cube's own changes in value at {percent(1 - tally.alpha)}"
    outcome: Outcome
    if short:
        outcome = "fail"
        summary = f"The {listed(list(short))} margin is too low for this cube, even {allowing}."
        summary += f" {_cause(evidence, short, level)}"
    elif checks[0].p_value is None:
        outcome, summary = "inconclusive", f"The {model} margin is built, but not tested. {checks[0].summary}"
    elif all(tally.has_room(side, significance) for side in SIDES):
        outcome, summary = "conservative", f"{subject} is higher than it need be to cover {target}."
    else:
        outcome, summary = "pass", f"{subject} covers {target}, {allowing}."
    selection = evidence.selection
    remarks = [f"The estimator is {ESTIMATORS[selection.estimator]}. {selection.reason}"] if model != "simple" else []
    return make_verdict(outcome, f"{summary} {haircut}".strip(), checks, remarks)


def _cause(evidence: Evidence, short: list[Side], level: float) -> str:
    if all((evidence.own_tests[side].p_value or 1) > level for side in short):
        lowest = min(evidence.coverage.multiples[side].min() for side in short)
        return f"The model's own margin would do, but the scaling takes it down to {lowest:.2g} times that."
    if evidence.model != "regression":
        return f"The {evidence.model} model gives every path one margin: try the regression."
    if evidence.selection.estimator != "quantile":
        return "A normal quantile does not suit these changes in value: try estimator=quantile."
    return "The value alone may not tell the risk: add the risk factors as regressors, or more paths."


def _haircut(evidence: Evidence) -> str:
    cuts = 1 - evidence.terms["received"].kept[1:]
    rate = evidence.coverage.delivered.rates("received")["all"]
    if not (cuts > 0).any() or rate is None:
        return ""
    size = f"{'up to ' if np.ptp(cuts) else ''}{percent(round(cuts.max(), 4))}"
    return f"With its deliberate haircut of {size}, the received margin covers {1 - rate:.1%}."


def _check(side: Side, tally: CoverageTally, test: TestResult, level: float) -> Finding:
    summary = test.reason
    if summary is None:
        rates = tally.rates(side)
        summary = f"It is exceeded {rates['all']:.2%} of the time, against {percent(tally.alpha)}"
        band = test.details["worst_band"]
        summary += "." if band == "all" or not rates[band] else f", and {rates[band]:.2%} {PLACES[band]}."
    return Finding(code=f"{side}_too_low", summary=summary, p_value=test.p_value, level=level)
