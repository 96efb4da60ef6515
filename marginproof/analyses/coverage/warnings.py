"""Signs that an actual margin does not belong with the prices."""

from collections.abc import Iterator

import numpy as np

from marginproof.core.arguments import Default
from marginproof.core.arrays import Floats
from marginproof.core.warnings import DataWarning
from marginproof.stats.margin.case import MarginSeries
from marginproof.stats.margin.warnings import margin_warnings

PLAUSIBLE_MARGINS = (0.5, 40)  # In standard deviations of a day's move.


def actual_margin_warnings(moves: Floats, margin: Floats) -> Iterator[DataWarning]:
    if moves.size > 20 and moves.std() > 0:
        ratio = np.median(margin) / moves.std()
        if not PLAUSIBLE_MARGINS[0] <= ratio <= PLAUSIBLE_MARGINS[1]:
            message = (
                f"The usual margin is {ratio:,.3g} times the standard deviation of a day's move, which suggests that "
                "they are in different units. Give the contract's size as multiplier, or set margin_unit."
            )
            yield DataWarning("margin_units", message, prominent=True)
    series = MarginSeries(pnl=moves, margin=margin, confidence=Default.confidence)
    yield from margin_warnings({"margin": series}, ["look_ahead"])
