"""Payments in a cube that does not state them, which look like a sudden and passing risk."""

from collections.abc import Iterator, Sequence

import numpy as np

from marginproof.analyses.dim.cube import Cube
from marginproof.core.arrays import Flags, Ints
from marginproof.core.warnings import DataWarning
from marginproof.core.wording import listed

LEAP = 3
MAX_STEPS = 2


def find_leaps(cube: Cube, close_outs: Ints) -> Flags:
    """The dates whose period holds a step, or two in a row, with several times the risk of the steps either side."""
    steps = range(cube.days.size - 1)
    squares = [sum(np.square(cube.changes(name, at, at + 1)).mean() for name in cube.values) for at in steps]
    risk = np.sqrt(squares / np.diff(cube.days))
    leaping = np.zeros(risk.size, dtype=bool)
    for width in range(1, MAX_STEPS + 1):
        for at in range(risk.size - width + 1):
            beside = np.concatenate([risk[max(at - 1, 0) : at], risk[at + width : at + width + 1]]).max(initial=0)
            leaping[at : at + width] |= 0 < LEAP * beside < risk[at : at + width].min()
    passed = np.append(0, np.cumsum(leaping))
    return passed[close_outs] > passed[:-1]


def leap_warnings(leaps: Flags, days: Sequence[str], *, has_flows: bool) -> Iterator[DataWarning]:
    """`days` name the dates in the message."""
    if not leaps.any():
        return
    named = listed([days[at] for at in np.flatnonzero(leaps).tolist()], 5)
    remedy = (
        "Check that a cash flow is positive when received, and stands on the first date whose value lacks it."
        if has_flows
        else "Give the cash flows to take them out."
    )
    today = " Today's scaling rests on such a period, and is unreliable." if leaps[0] else ""
    message = (
        f"The value leaps in the period after {named}, as when a payment falls due. "
        f"The margin for such a period is left out of the peak and the verdict.{today} {remedy}"
    )
    yield DataWarning("leaps", message, prominent=True)
