"""The conservative portfolio test, which counts only the errors that understate exposure."""

from functools import partial

import numpy as np
from scipy import special, stats

from marginproof.core.arrays import Floats
from marginproof.stats.horizons.null import Measure
from marginproof.stats.horizons.series_test import Wording
from marginproof.stats.pit.distances import Weight, one_sided

UNDERSTATED, OVERSTATED = "conservative_portfolio", "prudence"
WORDING = Wording(
    "understated",
    failed="The model does not hold: it understates exposure.",
    passed="The model does not understate exposure, as far as this history can show.",
    prudent="The model holds, and overstates exposure.",
)


def exposure_weight(quantile: Floats, moneyness: float) -> Floats:
    """Each quantile's part in the expected exposure of a normal value whose mean is `moneyness` deviations."""
    expected = moneyness * special.ndtr(moneyness) + stats.norm.pdf(moneyness)
    return np.maximum(moneyness + special.ndtri(quantile), 0) / expected


def portfolio_measure(moneyness: float) -> Measure:
    """The test, and its mirror image: the distance by which the same quantiles are overstated."""
    weight = partial(exposure_weight, moneyness=moneyness)
    forward, mirrored = Weight(weight), Weight(lambda quantile: weight(1 - quantile))
    return lambda pits: {UNDERSTATED: one_sided(pits, "high", forward), OVERSTATED: one_sided(pits, "low", mirrored)}
