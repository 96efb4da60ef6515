"""One verdict for all accounts: faults of single members, and faults that show only across them."""

from collections import Counter
from collections.abc import Sequence

import numpy as np
from scipy import sparse, stats

from marginproof.accounts.panel import Panel
from marginproof.arrays import Floats
from marginproof.backtesting import clustering, frequency
from marginproof.backtesting.coverage import detection
from marginproof.backtesting.verdict import CAUSES
from marginproof.combining import failing_significance, holm
from marginproof.pvalues import simulated_p_value
from marginproof.results import Finding, Outcome, Verdict
from marginproof.wording import counted, listed, percent, short_number

MEMBER_SHARE, COUNT_SHARE, CLUSTER_SHARE = 0.5, 0.35, 0.15
MOST_DRAWS = 1999
CELLS_PER_BATCH = 2_000_000


def adjusted_p_values(verdicts: Sequence[Verdict], significance: float) -> Floats:
    """A member is named as failing if this is at most `significance`."""
    own = np.array([failing_significance(verdict, significance) for verdict in verdicts])
    return np.minimum(holm(own) / MEMBER_SHARE, 1.0)


def global_verdict(panel: Panel, verdicts: Sequence[Verdict]) -> Verdict:
    significance, alpha = panel.parameters.significance, panel.parameters.alpha
    # The smallest share of the budget must be within reach of a simulated p-value.
    draws = max(min(panel.parameters.simulations, MOST_DRAWS), int(2 / (significance * CLUSTER_SHARE)))
    random = np.random.default_rng([panel.parameters.seed, 8])
    counts, days = _sound_counts(panel, draws, random)
    total, expected = int(counts[0].sum()), alpha * days[0].sum()
    adjusted = adjusted_p_values(verdicts, significance)
    named = [index for index in np.argsort(adjusted, kind="stable") if adjusted[index] <= significance]
    tally = f"{counted(total, 'exceedance')} where {short_number(expected)} were expected"

    # Named members are set aside, so that one bad margin does not read as a fault of them all.
    surplus = np.delete(counts - alpha * days, named, axis=1)
    ratios = np.delete(frequency.kupiec(counts, days, alpha), named, axis=1)
    too_many, too_few = (ratios * (surplus > 0)).sum(axis=1), (ratios * (surplus < 0)).sum(axis=1)
    others = f"the {counted(surplus.shape[1], 'other account' if named else 'account')}"
    across = [_clustering(panel.without_overlap(), draws, random)]
    if surplus.size:
        p_value, level = simulated_p_value(too_many[0], too_many[1:]), significance * COUNT_SHARE
        summary = (
            f"Of {others}, {np.count_nonzero(surplus[0] > 0):,} had more exceedances than expected. "
            f"Taken together, that is {'beyond' if p_value <= level else 'within'} chance."
        )
        across.insert(0, Finding(code="too_many", summary=summary, p_value=p_value, level=level))
    findings = [finding for finding in across if finding.found]
    findings += [
        _of_member(panel.members[index].name, verdicts[index], float(adjusted[index]), significance) for index in named
    ]
    cleared = [finding for finding in across if not finding.found]
    if not named:
        members = _members_together(verdicts, significance)
        (findings if members.found else cleared).append(members)

    outcome: Outcome
    if findings:
        names = listed([panel.members[index].name for index in named], 6)
        causes = listed(list(dict.fromkeys(CAUSES[finding.code] for finding in findings)))
        whom = f"It fails for {names}." if named else "The fault is spread across the accounts."
        if named and any(finding.found for finding in across):
            whom = f"The fault is spread across the accounts, and clearest for {names}."
        outcome, meaning = "fail", f"The margin does not hold: {causes}. {whom}"
    elif total < expected and simulated_p_value(too_few[0], too_few[1:]) <= significance:
        outcome, meaning = "conservative", "The margin holds, and for some accounts is higher than it needs to be."
    elif _power_at_triple_rate(panel, counts[1:], days[1:]) < 0.5:
        outcome = "inconclusive"
        meaning = "The sample is too short to tell: it would usually miss margins exceeded three times too often."
    else:
        outcome, meaning = "pass", "The margin holds, as far as this sample can show."
    summary = f"{tally} across {len(verdicts):,} accounts at {percent(panel.parameters.confidence)}. {meaning}"
    return Verdict(outcome=outcome, summary=summary, findings=tuple(findings), cleared=tuple(cleared))


def _members_together(verdicts: Sequence[Verdict], significance: float) -> Finding:
    """Simes's test, which finds many members failing at once where no single p-value is small enough to name one."""
    own = np.sort([failing_significance(verdict, significance) for verdict in verdicts])
    p_value = min(1.0, float((own * own.size / np.arange(1, own.size + 1)).min()) / MEMBER_SHARE)
    if p_value > significance:
        summary = "No account fails once their number is allowed for."
        return Finding(code="account", summary=summary, p_value=p_value, level=significance)
    code, count = Counter(finding.code for verdict in verdicts for finding in verdict.findings).most_common(1)[0]
    summary = f"{count:,} of the {own.size:,} accounts have this fault on their own, which is more than chance."
    return Finding(code=code, summary=summary, p_value=p_value, level=significance)


def _of_member(name: str, verdict: Verdict, adjusted: float, significance: float) -> Finding:
    clearest = min(verdict.findings, key=lambda finding: (finding.p_value or 0) / finding.level)
    return Finding(code=clearest.code, summary=f"{name}: {clearest.summary}", p_value=adjusted, level=significance)


def _sound_counts(panel: Panel, draws: int, random: np.random.Generator) -> tuple[Floats, Floats]:
    """Hits and days by draw and member. Row 0 is the data's; the others come from resampled dates under the null."""
    hits = sparse.csr_array(np.array(panel.sound_hits), dtype=np.float64)
    patterns, pattern_of = _presence(panel)
    counts = [np.array([[member.case.count for member in panel.members]], dtype=float)]
    days = [np.array([[member.case.days for member in panel.members]], dtype=float)]
    size = max(1, CELLS_PER_BATCH // panel.days)
    for done in range(0, draws, size):
        dates = panel.resampled_dates(min(size, draws - done), random)[:, : panel.days]
        cells = (dates + panel.days * np.arange(len(dates))[:, None]).ravel()
        times = np.bincount(cells, minlength=dates.size).reshape(dates.shape).T.astype(float)
        counts.append((hits @ times).T)
        days.append((patterns @ times).T[:, pattern_of])
    return np.vstack(counts), np.vstack(days)


def _presence(panel: Panel) -> tuple[Floats, list[int]]:
    distinct = {member.rows.tobytes(): member for member in panel.members}
    index = {key: position for position, key in enumerate(distinct)}
    patterns = np.array([panel.on_calendar(member, np.ones(member.rows.size)) for member in distinct.values()])
    return patterns, [index[member.rows.tobytes()] for member in panel.members]


def _power_at_triple_rate(panel: Panel, counts: Floats, days: Floats) -> float:
    alpha, cells = panel.parameters.alpha, sum(member.case.days for member in panel.members)
    dispersion = max(1.0, float((counts - alpha * days).sum(axis=1).var()) / (cells * alpha * (1 - alpha)))
    critical = stats.binom.isf(panel.parameters.significance * COUNT_SHARE, max(1, round(cells / dispersion)), alpha)
    return detection(cells, alpha, int(critical * dispersion) + 1, dispersion).power_at_triple_rate


def _clustering(panel: Panel, draws: int, random: np.random.Generator) -> Finding:
    """Whether hits, of any member, follow turbulence, of any member. The null shuffles whole dates."""
    from scipy.signal import lfilter  # Slow to load, and needed only here.

    level = panel.parameters.significance * CLUSTER_SHARE
    hits, sizes, present = np.zeros((3, panel.days))
    for member in panel.members:
        hits[member.rows] += member.case.hits - member.case.count / member.case.days
        sizes[member.rows] += clustering.size_scores(member.case.pnl, member.case.margin)
        present[member.rows] += 1
    if len({row for member in panel.members for row in member.rows[member.case.hits].tolist()}) < 2:
        summary = "It takes exceedances on two dates to make a cluster."
        return Finding(code="clustered", summary=summary, p_value=None, level=level)
    hits, sizes = hits / np.maximum(present, 1), sizes / np.maximum(present, 1)
    decay = np.exp(-1 / clustering.memory_days(1))

    def statistic(order: np.ndarray) -> Floats:
        return (hits[order] * lfilter([0, decay], [1, -decay], sizes[order])).sum(axis=-1)

    size = max(1, CELLS_PER_BATCH // panel.days)
    law = [statistic(panel.shuffled_dates(min(size, draws - done), random)) for done in range(0, draws, size)]
    p_value = simulated_p_value(float(statistic(np.arange(panel.days))), np.concatenate(law))
    follow = "follow turbulent days, as when a margin lags volatility" if p_value <= level else "show no clear clusters"
    return Finding(code="clustered", summary=f"Across accounts, exceedances {follow}.", p_value=p_value, level=level)
