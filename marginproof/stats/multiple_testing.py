"""One verdict from several, spending one error budget on them all."""

from collections import defaultdict
from collections.abc import Mapping

import numpy as np
from scipy.special import bdtrc

from marginproof.core.arrays import Floats
from marginproof.core.pvalues import simulated_p_value
from marginproof.core.results import Finding, Outcome, Verdict, make_verdict
from marginproof.core.wording import listed

# Among many sound series a few fail alone. That leaves doubt only if so many would do so less often than this.
UNUSUAL = 0.15


def holm(p_values: Floats) -> Floats:
    """Holm's step-down adjusted p-values, which hold under any dependence."""
    order = np.argsort(p_values, kind="stable")
    adjusted = np.empty_like(p_values)
    adjusted[order] = np.maximum.accumulate(p_values[order] * np.arange(p_values.size, 0, -1))
    return np.minimum(adjusted, 1.0)


def failing_significance(verdict: Verdict, significance: float) -> float:
    """The least error budget at which this verdict, reached with `significance`, would be "fail"."""
    checks = (*verdict.findings, *verdict.cleared)
    return min([1.0, *(check.p_value * significance / check.level for check in checks if check.p_value is not None)])


def combine_verdicts(
    verdicts: Mapping[str, Verdict], significance: float, noun: str = "series", *, explain: bool = True
) -> Verdict:
    """The result fails sound ones with probability `significance` at most.

    `noun` is the plural of what was judged. With `explain`, a failure's summary ends with that of its clearest part.
    """
    if len(verdicts) == 1:
        return next(iter(verdicts.values()))
    own = np.array([failing_significance(verdict, significance) for verdict in verdicts.values()])
    adjusted = holm(own)
    # Holm's factor for each series, applied to each of its findings.
    factors = adjusted / np.maximum(own, 1e-300)
    candidates = (
        Finding(
            code=f.code, summary=f"{name}: {f.summary}", p_value=_scaled(f, factor, significance), level=significance
        )
        for (name, verdict), factor in zip(verdicts.items(), factors, strict=True)
        for f in verdict.findings
    )
    findings = tuple(finding for finding in candidates if finding.found)
    failed = [name for name, p in zip(verdicts, adjusted, strict=True) if p <= significance]
    doubtful = [name for name, verdict in verdicts.items() if verdict.outcome == "fail" and name not in failed]
    untold = [name for name, verdict in verdicts.items() if verdict.outcome == "inconclusive"]
    of_all = f"of the {len(verdicts):,} {noun}"
    outcome: Outcome
    if failed:
        outcome, summary = "fail", f"{len(failed):,} {of_all} {_verb(failed, 'fail')}: {listed(failed)}."
        summary += f" Another {len(doubtful):,} would fail if tested alone." if doubtful else ""
        if explain:
            clearest = list(verdicts)[int(np.argmin(own))]
            summary += f" For {clearest}: {verdicts[clearest].summary}"
    elif doubtful and bdtrc(len(doubtful) - 1, len(verdicts), significance) < UNUSUAL:
        outcome = "inconclusive"
        summary = (
            f"{listed(doubtful)} would fail if tested alone, but among {len(verdicts):,} {noun} that may be chance."
        )
    elif untold:
        outcome, summary = "inconclusive", f"None {of_all} fails, but the data cannot tell for {listed(untold)}."
    elif all(verdict.outcome == "conservative" for verdict in verdicts.values()):
        outcome, summary = "conservative", f"Each {of_all} holds, and is more prudent than required."
    else:
        outcome, summary = "pass", f"Each {of_all} holds, as far as this sample can show."
    if doubtful and outcome == "pass":
        summary = f"None {of_all} fails once their number is allowed for. {listed(doubtful)} would if tested alone."
    return make_verdict(outcome, summary, findings, _remarks(verdicts))


def _remarks(verdicts: Mapping[str, Verdict]) -> tuple[str, ...]:
    """Each remark once, after the names of those that it is about."""
    subjects = defaultdict(list)
    for name, verdict in verdicts.items():
        for remark in verdict.remarks:
            subjects[remark].append(name)
    return tuple(f"{listed(names, 4)}: {remark}" for remark, names in subjects.items())


def _scaled(finding: Finding, factor: float, significance: float) -> float:
    return float((finding.p_value or 0.0) * significance / finding.level * factor)


def _verb(subjects: list[str], verb: str) -> str:
    return f"{verb}s" if len(subjects) == 1 else verb


def step_down(observed: Floats, null: Floats) -> Floats:
    """Westfall and Young's adjusted p-values: each pair against the worst, in each draw, of those no worse than it."""
    order = np.argsort(observed)
    worst = np.maximum.accumulate(null[:, order], axis=1)
    p_values = np.array(list(map(simulated_p_value, observed[order], worst.T)))
    adjusted = np.empty_like(p_values)
    adjusted[order] = np.maximum.accumulate(p_values[::-1])[::-1]
    return adjusted
