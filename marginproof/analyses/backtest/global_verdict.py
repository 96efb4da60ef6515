"""One verdict for all accounts: faults of single members, and faults that show only across them.

Nothing here assumes how the accounts depend on each other, or needs more than one day.
"""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy.special import bdtrc, betainc

from marginproof.analyses.backtest.panel import Panel
from marginproof.core.arrays import Floats
from marginproof.core.distributions import binomial_quantile
from marginproof.core.results import Finding, Outcome, TestResult, Verdict, make_verdict
from marginproof.core.wording import counted, listed, percent
from marginproof.stats.exceedances.surplus import burst_days, burst_sizes, surplus_p_value
from marginproof.stats.margin.coverage import detection
from marginproof.stats.margin.stressed_coverage import NO_STRESS, stressed_bursts_p_value, stressed_days_sentence
from marginproof.stats.margin.verdict import UNEVEN, meaning, own_p_value, with_fixed_shares
from marginproof.stats.multiple_testing import holm

MEMBER_SHARE = 0.5
COUNT_SHARE = 0.3
STRESS_SHARE = 0.2
MAX_NAMES = 6


def adjusted_p_values(verdicts: Sequence[Verdict]) -> Floats:
    """A member is named as failing if this is at most the significance."""
    return np.minimum(holm(np.array([own_p_value(verdict) for verdict in verdicts])) / MEMBER_SHARE, 1.0)


def global_verdict(panel: Panel, verdicts: Sequence[Verdict], clustering: Sequence[TestResult] = ()) -> Verdict:
    """`verdicts` are the members' own. Their `clustering` tests can lead to a remark."""
    significance = panel.parameters.significance
    names = [member.name for member in panel.members]
    adjusted = adjusted_p_values(verdicts)
    named = [index for index in np.argsort(adjusted, kind="stable") if adjusted[index] <= significance]

    # Named members are set aside, so that one bad margin does not read as a fault of them all.
    unnamed = np.flatnonzero(adjusted > significance).tolist()
    others = replace(panel, members=[panel.members[at] for at in unnamed])
    across = [_too_many(others, "other account" if named else "account"), _stressed(others)] if others.members else []
    checks = across + [_of_member(names[at], verdicts[at], float(adjusted[at]), significance) for at in named]
    if not named:
        checks.append(_members_together(verdicts, significance))
    findings = tuple(check for check in checks if check.found)

    outcome = "fail" if findings else _outcome_without_findings(panel)
    tally = panel.tally
    counts = f"{tally.against_expected} across {counted(len(names), 'account')} at {percent(tally.confidence)}."
    sentences = [counts, meaning(outcome, tally, findings)]
    if outcome == "conservative":
        sentences[1] = "The margin holds, and for some accounts is higher than it needs to be."
    if findings:
        sentences.append(_whose_fault([names[at] for at in named], any(check.found for check in across)))
    alone = [names[at] for at in unnamed if verdicts[at].findings]
    remarks = [_fail_alone(alone, len(names))] if alone and not findings else []
    if not findings and _uneven(clustering, significance):
        remarks.append(UNEVEN)
    return make_verdict(outcome, " ".join(sentences), checks, remarks)


def _too_many(panel: Panel, noun: str) -> Finding:
    parameters, tally = panel.parameters, panel.tally
    level = parameters.significance * COUNT_SHARE
    hits = panel.total(lambda case: case.hits)
    p_value = surplus_p_value(hits, tally.expected, parameters.span)
    summary = f"The {counted(len(panel.members), noun)} had {tally.against_expected}"
    summary += f", on {counted(int(np.count_nonzero(hits)), 'date')}." if hits.any() else "."
    return Finding(code="too_many", summary=summary, p_value=p_value, level=level)


def _stressed(panel: Panel) -> Finding:
    """Each account has its own stressed days. A prudent one has few, so it cannot offset one that is short."""
    parameters, cases = panel.parameters, [member.case for member in panel.members]
    level = parameters.significance * STRESS_SHARE
    allowed = parameters.alpha * sum(case.stress.weights.sum() for case in cases)
    if not allowed:
        return Finding(code="clustered", summary=NO_STRESS, p_value=None, level=level)
    p_value = stressed_bursts_p_value(panel.total(lambda case: case.stress_at_hits), allowed, parameters.span)
    summary = stressed_days_sentence(cases, "account-day", p_value <= level).replace("On", "Across accounts, on", 1)
    return Finding(code="clustered", summary=summary, p_value=p_value, level=level)


def _members_together(verdicts: Sequence[Verdict], significance: float) -> Finding:
    """Simes's test, which finds many members failing at once where no single p-value is small enough to name one."""
    own = np.sort([own_p_value(verdict) for verdict in verdicts])
    p_value = min(1.0, float((own * own.size / np.arange(1, own.size + 1)).min()) / MEMBER_SHARE)
    if p_value > significance:
        summary = "No account fails once their number is allowed for."
        return Finding(code="account", summary=summary, p_value=p_value, level=significance)
    code, count = Counter(finding.code for verdict in verdicts for finding in verdict.findings).most_common(1)[0]
    summary = f"{count:,} of the {own.size:,} accounts have this fault on their own, which is more than chance."
    return Finding(code=code, summary=summary, p_value=p_value, level=significance)


def _of_member(name: str, verdict: Verdict, adjusted: float, significance: float) -> Finding:
    findings = with_fixed_shares(verdict, significance).findings
    clearest = min(findings, key=lambda finding: (finding.p_value or 0) / finding.level)
    return Finding(code=clearest.code, summary=f"{name}: {clearest.summary}", p_value=adjusted, level=significance)


def _outcome_without_findings(panel: Panel) -> Outcome:
    """As for one account, with the sample taken to be as many times shorter as the count is more variable."""
    significance, alpha, tally = panel.parameters.significance, panel.parameters.alpha, panel.tally
    dispersion = _dispersion(panel)
    days, hits = tally.observations / dispersion, tally.exceedances / dispersion
    if tally.met_target and betainc(days - hits, hits + 1, 1 - alpha) <= significance:
        return "conservative"
    critical = binomial_quantile(1 - significance * COUNT_SHARE, max(1, round(days)), alpha)
    power = detection(tally.observations, alpha, int(critical * dispersion) + 1, dispersion).power_at_triple_rate
    return "inconclusive" if power < 0.5 else "pass"


def _dispersion(panel: Panel) -> float:
    """The variance of the count, with the worst dates thinned to the target, over that of independent days."""
    span, expected = panel.parameters.span, panel.tally.expected
    bursts = burst_sizes(np.bincount(np.concatenate(panel.worst_dates), minlength=panel.days).astype(float), span)
    periods = max(panel.days / burst_days(span), 1)
    variance = expected * (bursts @ bursts) / bursts.sum() - expected**2 / periods
    return max(1.0, float(variance) / (expected * (1 - panel.parameters.alpha)))


def _whose_fault(named: list[str], spread: bool) -> str:
    if not named:
        return "The fault is spread across the accounts."
    names = listed(named, MAX_NAMES)
    return f"The fault is spread across the accounts, and clearest for {names}." if spread else f"It fails for {names}."


def _fail_alone(names: list[str], accounts: int) -> str:
    return (
        f"{listed(names, MAX_NAMES)} would fail if tested alone. Among {accounts:,} accounts chance can explain that, "
        "so it does not count against the house."
    )


def _uneven(clustering: Sequence[TestResult], significance: float) -> bool:
    rejecting = sum(bool(test.reject) for test in clustering)
    return rejecting > 0 and bdtrc(rejecting - 1, len(clustering), significance) <= significance
