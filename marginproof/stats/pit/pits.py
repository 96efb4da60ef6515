"""The PIT of an outcome among a finite set of scenarios."""

import numpy as np

from marginproof.core.arrays import Floats


def randomised_pits(outcomes: Floats, scenarios: Floats, random: np.random.Generator) -> Floats:
    """Each outcome's place among its row of `scenarios`, in which NaN pads a short row.

    The place is drawn evenly from the outcome's share of the m + 1 ranks, ties included. The PIT of a correct forecast
    is then exactly uniform, however few the scenarios and whatever atoms they have.
    """
    below = np.count_nonzero(scenarios < outcomes[:, None], axis=1)
    tied = np.count_nonzero(scenarios == outcomes[:, None], axis=1)
    total = np.count_nonzero(~np.isnan(scenarios), axis=1)
    return (below + random.random(below.size) * (tied + 1)) / (total + 1)
