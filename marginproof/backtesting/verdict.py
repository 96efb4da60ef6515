"""One verdict, which spends one error budget on three findings."""

from collections.abc import Mapping

import numpy as np

from marginproof.backtesting.case import Case
from marginproof.backtesting.coverage import Detection, detection
from marginproof.backtesting.severity import severity_evidence
from marginproof.results import Finding, Outcome, TestResult, Verdict
from marginproof.wording import counted, listed, percent, short_number

# The count's share is fixed, so that supplying a super margin never changes how many exceedances are too many.
COUNT_SHARE = 0.5
BURST_DAYS = 20
CAUSES = {
    "too_many": "it is exceeded too often",
    "clustered": "its exceedances come in clusters",
    "too_severe": "losses beyond it are too large",
}


def detectable(case: Case) -> Detection:
    law = case.count_law
    critical = law.first_reaching(1 - case.parameters.significance * COUNT_SHARE) + 1
    return detection(case.days, law.alpha, critical, law.dispersion)


def reach_verdict(case: Case, tests: Mapping[str, TestResult]) -> Verdict:
    checks = _checks(case, tests)
    findings = tuple(check for check in checks if check.found)
    tally = f"{_tally(case)} in {_sample(case)} at {percent(case.parameters.confidence)}"
    outcome: Outcome
    if findings:
        outcome, meaning = "fail", f"The margin does not hold: {listed([CAUSES[f.code] for f in findings])}."
    elif case.count_law.at_most(case.count) <= case.parameters.significance:
        outcome, meaning = "conservative", "The margin holds, and is higher than its confidence level requires."
    elif detectable(case).power_at_triple_rate < 0.5:
        outcome = "inconclusive"
        meaning = "The sample is too short to tell: it would usually miss a margin exceeded three times too often."
    else:
        outcome, meaning = "pass", "The margin holds, as far as this sample can show."
    cleared = tuple(check for check in checks if not check.found)
    return Verdict(outcome=outcome, summary=f"{tally}. {meaning}", findings=findings, cleared=cleared)


def _checks(case: Case, tests: Mapping[str, TestResult]) -> list[Finding]:
    severity = severity_evidence(case, tests)
    count_level = case.parameters.significance * COUNT_SHARE
    other_level = (case.parameters.significance - count_level) / (2 if severity else 1)
    timing = tests["clustering"]
    checks = [
        Finding(code="too_many", summary=f"{_tally(case)}.", p_value=tests["binomial"].p_value, level=count_level),
        Finding(
            code="clustered",
            summary=timing.reason or _timing(case, timing, other_level),
            p_value=timing.p_value,
            level=other_level,
        ),
    ]
    if severity:
        p_value, sentence = min(severity)
        adjusted = min(1.0, p_value * len(severity))
        checks.append(Finding(code="too_severe", summary=sentence, p_value=adjusted, level=other_level))
    return checks


def _sample(case: Case) -> str:
    horizon, kind = case.parameters.horizon, "overlapping " if case.parameters.overlap else ""
    return counted(case.days, "day" if horizon == 1 else f"{kind}{horizon}-day period")


def _tally(case: Case) -> str:
    verb = "was" if case.expected == 1 else "were"
    return f"{counted(case.count, 'exceedance')} where {short_number(case.expected)} {verb} expected"


def _timing(case: Case, timing: TestResult, level: float) -> str:
    day = case.sample.day
    burst = int((np.searchsorted(day, day + BURST_DAYS) - np.arange(day.size)).max())
    busiest = f"The busiest {BURST_DAYS} days held {burst:,}."
    if timing.p_value is not None and timing.p_value <= level:
        return f"Exceedances follow turbulent days, as when a margin lags volatility. {busiest}"
    return f"Exceedances do not follow turbulent days clearly more than by chance. {busiest}"
