"""Sudden moves of the ratio, as from a recalibration, an unwind or a missed feed."""

from dataclasses import dataclass

import numpy as np
from scipy import stats

from marginproof.core.arrays import Floats

# A ratio that is otherwise constant still moves by rounding.
SMALLEST_JUMP = 0.005
LEVEL_DAYS = 10


@dataclass(frozen=True, kw_only=True)
class Jump:
    """`position` is the first day at the new level, counted from 0."""

    position: int
    before: float
    after: float
    change: float


def find_jumps(ratio: Floats, threshold: float) -> tuple[Jump, ...]:
    """Daily log changes beyond `threshold` robust standard deviations."""
    changes = np.diff(np.log(ratio))
    limit = max(threshold * stats.median_abs_deviation(changes, scale="normal"), SMALLEST_JUMP)
    return tuple(
        Jump(position=at + 1, before=float(ratio[at]), after=float(ratio[at + 1]), change=float(np.expm1(changes[at])))
        for at in np.flatnonzero(np.abs(changes - np.median(changes)) > limit).tolist()
    )


def without_jumps(ratio: Floats, jumps: tuple[Jump, ...]) -> Floats:
    """The ratio with each earlier stretch shifted to join the latest one."""
    logs = np.log(ratio)
    edges = [0, *(jump.position for jump in jumps), ratio.size]
    steps = np.zeros(ratio.size)
    for start, at, end in zip(edges, edges[1:], edges[2:], strict=False):
        # Levels either side, since the one day's change would leave that day's noise in every earlier day.
        before, after = logs[max(start, at - LEVEL_DAYS) : at], logs[at : min(end, at + LEVEL_DAYS)]
        steps[at] = np.median(after) - np.median(before)
    return ratio * np.exp(steps.sum() - steps.cumsum())
