"""How closely VaR replicates the margin (the paper's appendix)."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from marginproof.analyses.im_scaling.variation import coefficient_of_variation
from marginproof.core.arrays import Floats, standardised
from marginproof.core.warnings import DataWarning
from marginproof.stats.zones import CLASS_BOUNDS, Replication

NEAR_PERFECT, CLOSE = 0.99, 0.9
MIN_YEARS = 3


@dataclass(frozen=True, kw_only=True)
class RollingCorrelation:
    """Over the windows in which both IM and VaR change. `share_near_perfect` is that of windows at 0.99 or more."""

    mean: float
    median: float
    lowest: float
    highest: float
    latest: float
    share_near_perfect: float


@dataclass(frozen=True, kw_only=True)
class Likeness:
    """The correlation of IM and VaR, and the ratio's coefficient of variation that it implies.

    `equation_7` takes the mean of the two series' own coefficients. `implied_green` and `implied_red` are the
    generic bounds put through eq. 7 at this correlation. `suggested_class` follows the lower of the whole sample's
    correlation and the mean rolling one, and is never near-perfect on under three years.
    """

    im_variation: float
    var_variation: float
    correlation: float | None = None
    rolling: RollingCorrelation | None = None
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


def rolling_correlation(im: Floats, var: Floats, window: int) -> Floats:
    """The paper's Figures 6 and 7. NaN until the first window is full, and where either series stands still."""
    first, second = (pd.Series(values / values.mean()).rolling(window) for values in (im, var))
    moving = (first.max() > first.min()) & (second.max() > second.min())
    return first.corr(second.obj).where(moving).clip(-1, 1).to_numpy()


def replication_warnings(likeness: Likeness, claimed: Replication, years: float) -> Iterator[DataWarning]:
    """The appendix's: two models that differ can keep one difference for a year or more, and so look alike."""
    if years < MIN_YEARS and (claimed == "near-perfect" or (likeness.correlation or 0) >= NEAR_PERFECT):
        message = (
            f"Under {MIN_YEARS} years cannot show near-perfect replication: in a calm spell, unlike models keep one "
            "difference and correlate at 0.99 too. Choose the class from many years and portfolios."
        )
        yield DataWarning("short_replication", message, prominent=claimed == "near-perfect")


def likeness(im: Floats, var: Floats, correlations: Floats, years: float) -> Likeness:
    of_im, of_var = coefficient_of_variation(im), coefficient_of_variation(var)
    im_scores, var_scores = standardised(im), standardised(var)
    if im.size < 3 or not (im_scores.any() and var_scores.any()):
        reason = "A correlation needs three days, over which both IM and VaR change."
        return Likeness(im_variation=of_im, var_variation=of_var, reason=reason)
    correlation = max(-1.0, min(1.0, float(im_scores @ var_scores) / im.size))
    common = (of_im + of_var) / 2
    green, red = (ratio_variation(bound, bound, correlation) for bound in CLASS_BOUNDS["generic"])
    equation_6 = ratio_variation(of_im, of_var, correlation)
    rolling = _summarised(correlations[~np.isnan(correlations)])
    lasting = min(correlation, rolling.mean if rolling else 1)
    near_perfect = lasting >= NEAR_PERFECT and years >= MIN_YEARS
    return Likeness(
        im_variation=of_im,
        var_variation=of_var,
        correlation=correlation,
        rolling=rolling,
        suggested_class="near-perfect" if near_perfect else "close" if lasting >= CLOSE else "generic",
        equation_6=equation_6,
        equation_7=ratio_variation(common, common, correlation),
        implied_green=green,
        implied_red=red,
        reason="IM and VaR vary too much for eq. 6, which is an expansion." if equation_6 is None else None,
    )


def _summarised(correlations: Floats) -> RollingCorrelation | None:
    if not correlations.size:
        return None
    return RollingCorrelation(
        mean=float(correlations.mean()),
        median=float(np.median(correlations)),
        lowest=float(correlations.min()),
        highest=float(correlations.max()),
        latest=float(correlations[-1]),
        share_near_perfect=float(np.mean(correlations >= NEAR_PERFECT)),
    )
