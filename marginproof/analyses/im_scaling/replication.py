"""How closely VaR replicates the margin (the paper's appendix)."""

import math
from dataclasses import dataclass

from marginproof.analyses.im_scaling.variation import coefficient_of_variation
from marginproof.core.arrays import Floats, standardised
from marginproof.stats.zones import CLASS_BOUNDS, Replication


@dataclass(frozen=True, kw_only=True)
class Likeness:
    """The correlation of IM and VaR, and the ratio's coefficient of variation that it implies.

    `equation_7` takes the mean of the two series' own coefficients. `implied_green` and `implied_red` are the
    generic bounds put through eq. 7 at this correlation.
    """

    im_variation: float
    var_variation: float
    correlation: float | None = None
    suggested_class: Replication | None = None
    equation_6: float | None = None
    equation_7: float | None = None
    implied_green: float | None = None
    implied_red: float | None = None
    reason: str | None = None


def ratio_variation(numerator: float, denominator: float, correlation: float) -> float | None:
    """Eq. 6, or eq. 7 when the two coefficients of variation are equal. None where the expansion breaks down."""
    shared = correlation * numerator * denominator
    mean = 1 + denominator**2 - shared
    return math.sqrt(max(numerator**2 + denominator**2 - 2 * shared, 0.0)) / mean if mean > 0 else None


def likeness(im: Floats, var: Floats) -> Likeness:
    of_im, of_var = coefficient_of_variation(im), coefficient_of_variation(var)
    im_scores, var_scores = standardised(im), standardised(var)
    if im.size < 3 or not (im_scores.any() and var_scores.any()):
        reason = "A correlation needs three days, over which both IM and VaR change."
        return Likeness(im_variation=of_im, var_variation=of_var, reason=reason)
    correlation = max(-1.0, min(1.0, float(im_scores @ var_scores) / im.size))
    common = (of_im + of_var) / 2
    green, red = (ratio_variation(bound, bound, correlation) for bound in CLASS_BOUNDS["generic"])
    equation_6 = ratio_variation(of_im, of_var, correlation)
    return Likeness(
        im_variation=of_im,
        var_variation=of_var,
        correlation=correlation,
        suggested_class="near-perfect" if correlation >= 0.99 else "close" if correlation >= 0.9 else "generic",
        equation_6=equation_6,
        equation_7=ratio_variation(common, common, correlation),
        implied_green=green,
        implied_red=red,
        reason="IM and VaR vary too much for eq. 6, which is an expansion." if equation_6 is None else None,
    )
