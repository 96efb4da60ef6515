"""The verdict's test of timing: is the margin exceeded too often on the days that were already turbulent?

The null is that each day's chance of a hit is at most alpha. Floors, buffers and idle days satisfy it, though they
make hits uneven. The weights are held fixed, which is an approximation, since a hit raises later weights.
"""

import numpy as np
from scipy.special import bdtrc

from marginproof.core.arrays import Floats
from marginproof.core.wording import counted, short_number
from marginproof.stats.exceedances.stress import STEPS_PER_UNIT
from marginproof.stats.exceedances.surplus import burst_sizes, surplus_p_value, weighted_hits_p_value
from marginproof.stats.margin.case import Case
from marginproof.stats.margin.entries import Entries, Question, family, settled, undefined

NO_STRESS = "No day could be seen beforehand to be turbulent."
CONVINCING = 0.01  # The p-value at which the plain count needs no more said.


@family(
    stressed_coverage=(
        Question.STRESS,
        "Stressed coverage",
        "Are there too many exceedances on the days that were already turbulent? One-sided.",
    )
)
def stressed_coverage_test(case: Case) -> Entries:
    weights, alpha = case.stress.weights, case.parameters.alpha
    days = int(np.count_nonzero(weights))
    if not days:
        return undefined(NO_STRESS, "stressed_coverage")
    if case.parameters.overlap:
        p_value = stressed_bursts_p_value(case.stress_at_hits, alpha * weights.sum(), case.parameters.span)
    else:
        p_value = weighted_hits_p_value(weights, case.hits, alpha)
    statistic = case.stress_at_hits.sum() / STEPS_PER_UNIT
    exceedances = int(np.count_nonzero(case.stress_at_hits))
    tally = {"stressed_days": days, "exceedances": exceedances, "allowed": round(alpha * days, 9)}
    return {"stressed_coverage": settled(case, statistic, p_value, **tally)}


def stressed_bursts_p_value(stress_at_hits: Floats, allowed: float, span: int) -> float:
    """Where one shock can cause many hits. One burst alone is never evidence of a pattern."""
    return surplus_p_value(stress_at_hits, allowed, span) if burst_sizes(stress_at_hits, span).size > 1 else 1.0


def stressed_days_sentence(cases: list[Case], noun: str, found: bool) -> str:
    """The count behind the test, which a reader can check against the chart. `noun` names one row."""
    alpha = cases[0].parameters.alpha
    weights = np.concatenate([case.stress.weights[case.stress.days] for case in cases])
    at_hits = np.concatenate([case.stress.weights[case.stress.days & case.hits] for case in cases])
    verb = "was" if weights.size == 1 else "were"
    sentence = f"On the {counted(weights.size, noun)} that {verb} already turbulent it was "
    sentence += _tally(at_hits.size, alpha * weights.size)
    if not found or bdtrc(at_hits.size - 1, weights.size, alpha) <= CONVINCING:
        return sentence
    # The plain count would not convince, so show the most turbulent days, on which the evidence rests.
    thresholds = np.unique(at_hits)
    days = weights.size - np.searchsorted(np.sort(weights), thresholds)
    hits = at_hits.size - np.searchsorted(np.sort(at_hits), thresholds)
    clearest = np.argmin(np.where(hits > 1, bdtrc(hits - 1, days, alpha), np.inf))
    if days[clearest] == weights.size:
        return sentence
    worst = _tally(int(hits[clearest]), alpha * days[clearest])
    return f"{sentence} On the {days[clearest]:,} most turbulent it was {worst}"


def _tally(hits: int, allowed: float) -> str:
    exceeded = {0: "never exceeded", 1: "exceeded once"}.get(hits, f"exceeded {hits:,} times")
    figure = short_number(round(allowed, 1) or allowed)
    return f"{exceeded}, where {figure} {'was' if figure == '1' else 'were'} allowed."
