"""One verdict on the promise that each day's chance of an exceedance is at most 1 − confidence.

It spends one error budget on three one-sided findings.
"""

from collections.abc import Iterable, Mapping
from dataclasses import replace

from marginproof.core.results import Finding, Outcome, TestResult, Verdict, make_verdict
from marginproof.core.wording import capitalised, counted, listed, percent
from marginproof.stats.margin.case import Case
from marginproof.stats.margin.coverage import Detection, detection
from marginproof.stats.margin.severity import severity_evidence
from marginproof.stats.margin.stressed_coverage import stressed_days_sentence
from marginproof.stats.margin.tally import Tally

# The count's share is fixed, so that supplying a super margin never changes how many exceedances are too many.
COUNT_SHARE = 0.5
SEVERITY_SHARE = 0.25
CAUSES = {
    "too_many": "it is exceeded too often",
    "clustered": "it is exceeded too often on turbulent days",
    "too_severe": "losses beyond it are too large",
}
HOLDS = "The margin holds, as far as this sample can show."
TOO_SHORT = "The sample is too short to tell: it would usually miss a margin exceeded three times too often."
UNEVEN = (
    "Exceedances are unevenly spread, and tend to follow turbulent days. That is no fault in itself: a floor or a "
    "buffer does the same, by making calm days safer than they need be."
)


def detectable(case: Case) -> Detection:
    null = case.count_distribution
    critical = null.first_reaching(1 - case.parameters.significance * COUNT_SHARE) + 1
    return detection(case.days, null.alpha, critical, null.dispersion)


def reach_verdict(case: Case, tests: Mapping[str, TestResult]) -> Verdict:
    checks = _checks(case, tests)
    findings = tuple(check for check in checks if check.found)
    outcome: Outcome
    if findings:
        outcome = "fail"
    elif case.significantly_few:
        outcome = "conservative"
    elif detectable(case).power_at_triple_rate < 0.5:
        outcome = "inconclusive"
    else:
        outcome = "pass"
    counts = f"{case.tally.against_expected} in {_sample(case)} at {percent(case.parameters.confidence)}."
    sentences = [counts, meaning(outcome, case.tally, findings)]
    if [finding.code for finding in findings] == ["clustered"]:
        sentences.append(findings[0].summary)  # The count of all days would not explain the failure.
    uneven = "clustering" in tests and tests["clustering"].reject and not findings
    return make_verdict(outcome, " ".join(sentences), checks, [UNEVEN] if uneven else [])


def meaning(outcome: Outcome, tally: Tally, findings: Iterable[Finding]) -> str:
    if outcome == "fail":
        return f"The margin does not hold: {causes(findings)}."
    if outcome == "conservative":
        return "The margin holds, and is higher than its confidence level requires."
    if tally.met_target:
        return TOO_SHORT if outcome == "inconclusive" else HOLDS
    missed = f"{capitalised(tally.missed_target)}."
    return f"{missed} {TOO_SHORT}" if outcome == "inconclusive" else missed


def causes(findings: Iterable[Finding]) -> str:
    found = {finding.code for finding in findings}
    if found >= {"too_many", "clustered"}:
        severe = f", and {CAUSES['too_severe']}" if "too_severe" in found else ""
        return f"{CAUSES['too_many']}, on turbulent days too{severe}"
    return listed([cause for code, cause in CAUSES.items() if code in found])


def with_fixed_shares(verdict: Verdict, significance: float) -> Verdict:
    """For one series among several. What the count leaves unspent depends on the budget, so it cannot be passed on."""
    shares = _fixed_shares(verdict)

    def fixed(checks: tuple[Finding, ...]) -> tuple[Finding, ...]:
        return tuple(replace(check, level=significance * shares[check.code]) for check in checks)

    return replace(verdict, findings=fixed(verdict.findings), cleared=fixed(verdict.cleared))


def own_p_value(verdict: Verdict) -> float:
    """The least error budget at which it would fail, with those shares."""
    shares, checks = _fixed_shares(verdict), (*verdict.findings, *verdict.cleared)
    return min([1.0, *(check.p_value / shares[check.code] for check in checks if check.p_value is not None)])


def _fixed_shares(verdict: Verdict) -> dict[str, float]:
    severity = SEVERITY_SHARE * any(check.code == "too_severe" for check in (*verdict.findings, *verdict.cleared))
    return {"too_many": COUNT_SHARE, "clustered": 1 - COUNT_SHARE - severity, "too_severe": severity}


def _checks(case: Case, tests: Mapping[str, TestResult]) -> list[Finding]:
    significance = case.parameters.significance
    count_summary = f"{case.tally.against_expected}."
    count = Finding(code="too_many", summary=count_summary, p_value=tests["binomial"].p_value, level=_count_level(case))
    severity = severity_evidence(case, too_many=count.found)
    severity_level = significance * SEVERITY_SHARE if severity else 0.0
    stress_level = significance - count.level - severity_level

    stressed = tests["stressed_coverage"]
    found = stressed.p_value is not None and stressed.p_value <= stress_level
    stress_summary = stressed.reason or stressed_days_sentence([case], "day", found)
    checks = [count, Finding(code="clustered", summary=stress_summary, p_value=stressed.p_value, level=stress_level)]
    if severity:
        clearest = min(severity)
        adjusted = min(1.0, clearest.p_value * len(severity))
        checks.append(Finding(code="too_severe", summary=clearest.sentence, p_value=adjusted, level=severity_level))
    return checks


def _count_level(case: Case) -> float:
    """A whole count seldom uses all of its share. Where it is known exactly, only what it uses is charged."""
    share = case.parameters.significance * COUNT_SHARE
    if case.parameters.overlap:
        return share
    return min(case.count_distribution.at_least(detectable(case).critical_count), share) or share


def _sample(case: Case) -> str:
    horizon, kind = case.parameters.horizon, "overlapping " if case.parameters.overlap else ""
    return counted(case.days, "day" if horizon == 1 else f"{kind}{horizon}-day period")
