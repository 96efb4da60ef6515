"""Given the hits, do the losses reach too far beyond the margin?"""

import numpy as np

from marginproof.backtesting.case import Case
from marginproof.backtesting.frequency import upper_tail
from marginproof.pvalues import simulated_p_value
from marginproof.wording import counted, short_number

# Losses beyond a sound margin are taken to be no heavier-tailed than Student's t with 4 degrees of freedom.
TAIL_INDEX = 4


def severity_evidence(case: Case) -> list[tuple[float, str]]:
    """A p-value and a sentence for each usable measure of the far tail."""
    return [evidence for evidence in (_from_super_margin(case), _from_shortfall(case)) if evidence]


def _from_super_margin(case: Case) -> tuple[float, str] | None:
    if case.super_count is None or case.super_margin_fault:
        return None
    share = case.parameters.super_alpha / case.parameters.alpha
    # A buffer on the margin alone removes mild hits and leaves the severe ones, which would then look too common.
    # Counting at least the expected number of hits keeps such prudence from being failed.
    trials = max(case.count, int(case.expected))
    sentence = (
        f"Of {counted(case.count, 'exceedance')}, {case.super_count:,} also broke the super margin; "
        f"about {short_number(trials * share)} would be usual."
    )
    return upper_tail(case.super_count, trials, share), sentence


def _from_shortfall(case: Case) -> tuple[float, str] | None:
    if case.es is None or not case.count or np.any(case.es[case.hits] <= case.margin[case.hits]):
        return None
    margin = case.margin[case.hits]
    with np.errstate(over="ignore"):
        overshoot = min(float(np.mean((-case.pnl[case.hits] - margin) / (case.es[case.hits] - margin))), 1e15)
    random = np.random.default_rng([case.parameters.seed, 2])
    draws = np.zeros(case.parameters.simulations)
    for _ in range(case.count):
        draws += random.pareto(TAIL_INDEX, draws.size) * (TAIL_INDEX - 1)  # Generalised Pareto, mean 1.
    sentence = (
        f"Losses beyond the margin went on average {short_number(overshoot)} times as far as "
        "the expected shortfall allows."
    )
    return simulated_p_value(overshoot, draws / case.count), sentence
