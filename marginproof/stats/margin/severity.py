"""The verdict's evidence that losses reach too far beyond the margin.

Each measure is set against what the promised number of hits would bring. A floor or a buffer removes the mild hits
and leaves the severe ones, so against the actual number such prudence would look like a fault. Where there are too
many hits the actual number is used, so that one fault is not reported twice.
"""

from typing import NamedTuple

import numpy as np
from scipy.special import ndtri

from marginproof.core.wording import counted, short_number
from marginproof.stats.exceedances.surplus import surplus_p_value
from marginproof.stats.margin.case import Case
from marginproof.stats.margin.loss_size import normal_shortfall


class Evidence(NamedTuple):
    p_value: float
    sentence: str


def severity_evidence(case: Case, too_many: bool) -> list[Evidence]:
    """One for each usable measure of the far tail."""
    measures = {"super_margin": _from_super_margin, "es": _from_shortfall}
    usable = {measure: case.with_usable(name) for name, measure in measures.items() if not case.fault_in(name)}
    return [measure(days, days.count if too_many else days.expected) for measure, days in usable.items()]


def _from_super_margin(case: Case, hits: float) -> Evidence:
    assert case.super_hits is not None
    parameters = case.parameters
    allowed = hits * parameters.super_alpha / parameters.alpha
    sentence = (
        f"Of {counted(case.count, 'exceedance')}, {case.super_count:,} also broke the super margin, "
        f"where {short_number(allowed)} would be allowed."
    )
    return Evidence(surplus_p_value(case.super_hits.astype(float), allowed, parameters.span), sentence)


def _from_shortfall(case: Case, hits: float) -> Evidence:
    assert case.es is not None
    alpha = case.parameters.alpha
    with np.errstate(over="ignore"):
        uncovered = np.clip(-(case.pnl + case.margin) / case.es, 0, 1e50)
    # A buffer on the margin alone narrows the room up to the shortfall, but no market's tail is thinner than normal.
    room = np.maximum(1 - case.margin / case.es, 1 + ndtri(alpha) / normal_shortfall(alpha))
    allowed = hits * room.mean()
    times = short_number(uncovered.sum() / allowed)
    sentence = f"Losses beyond the margin added up to {times} times what the expected shortfall allows."
    return Evidence(surplus_p_value(uncovered, allowed, case.parameters.span), sentence)
