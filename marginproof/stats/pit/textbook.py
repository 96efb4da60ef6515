"""The p-values that hold only for independent PITs."""

import math

from numpy.polynomial.polynomial import polyval

from marginproof.core.arrays import Floats
from marginproof.stats.pit.distances import distances

# The limiting Anderson-Darling distribution as fitted by Marsaglia and Marsaglia (2004), lowest power first.
_BELOW_TWO = (2.00012, 0.247105, -0.0649821, 0.0347962, -0.011672, 0.00168691)
_ABOVE_TWO = (1.0776, -2.30695, 0.43424, -0.082433, 0.008056, -0.0003146)


def textbook_p_value(distance: str, pits: Floats) -> float | None:
    """None for a distance that has no tabulated distribution."""
    if distance == "cramer_von_mises":
        from scipy import stats  # It is slow to import.

        return float(stats.cramervonmises(pits, "uniform").pvalue)
    if distance == "anderson_darling":
        return anderson_darling_tail(float(distances(pits, [distance])[distance]))
    return None


def anderson_darling_tail(statistic: float) -> float:
    if statistic < 2:
        return 1 - math.exp(-1.2337141 / statistic) / math.sqrt(statistic) * float(polyval(statistic, _BELOW_TWO))
    return -math.expm1(-math.exp(polyval(statistic, _ABOVE_TWO)))
