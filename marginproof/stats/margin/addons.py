"""A shortfall in money."""

import math

from marginproof.core.arrays import Floats


def addon(pnl: Floats, margin: Floats, allowed: int) -> float:
    """The least flat amount on top of the margin that leaves at most `allowed` exceedances."""
    deficiencies = -(pnl + margin)
    days = (deficiencies > 0).nonzero()[0]
    if days.size <= allowed:
        return 0.0
    deciding = days[deficiencies[days].argsort()[-1 - allowed]]
    amount, loss = float(deficiencies[deciding]), -float(pnl[deciding])
    # Rounding must not leave the deciding day uncovered.
    return amount if float(margin[deciding]) + amount >= loss else amount + math.ulp(max(abs(loss), amount))
