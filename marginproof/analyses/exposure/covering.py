"""The buffer that would have covered the model's error, whatever the test at the capital horizon makes of it.

A few years hold a few independent one-year outcomes, so the realised error may hide even a halved volatility. Shorter
horizons show that far better. The buffer is therefore the larger of two: the realised error, and the rise in EEPE
when the scenarios are widened to match the outcomes.
"""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
from scipy import special, stats

from marginproof.analyses.exposure.profiles import Profiles, expected_exposures
from marginproof.analyses.exposure.result import Columns, Covering
from marginproof.core.arrays import Floats

SIZE_VARIATION = 0.76  # The coefficient of variation of the size of a normal variable.
LEAST_RATIO = 0.01


def widened_eepe(
    profiles: Profiles, scenarios: Floats, realised: Floats, independent: Mapping[int, int], significance: float
) -> Floats:
    """The mean EEPE as forecast, and then with scenarios as wide as the outcomes: the estimate, at least, at most."""
    centre = np.nanmedian(scenarios, axis=1, keepdims=True)
    usual = np.nanmean(np.abs(scenarios - centre), axis=1)
    known = ~np.isnan(realised) & (usual > 0)
    sizes = np.abs(realised - centre[:, 0])
    horizons = [horizon for horizon in np.unique(profiles.horizon[known]).tolist() if independent.get(horizon)]
    widths = np.ones((3, realised.size))
    if horizons:
        rows = [known & (profiles.horizon == horizon) for horizon in horizons]
        own = np.log([max(sizes[at].sum() / usual[at].sum(), LEAST_RATIO) for at in rows])
        counts = np.array([independent[horizon] for horizon in horizons])
        reach = -special.ndtri(significance / 2) * SIZE_VARIATION / np.sqrt(counts)
        common = np.average(own, weights=counts) + reach.min() * np.array([0, -1, 1])
        for horizon, width, slack in zip(horizons, own, reach, strict=True):
            # A horizon follows the others only so far as its own outcomes allow.
            widths[:, profiles.horizon == horizon] = np.exp(np.clip(common, width - slack, width + slack))[:, None]
    exposures = [profiles.expected, *(expected_exposures(centre + k[:, None] * (scenarios - centre)) for k in widths)]
    return np.array([replace(profiles, expected=expected).by_origin["eepe"].mean() for expected in exposures])


def covering_buffer(
    history: Columns, independent: int, eepes: Sequence[Floats], significance: float
) -> Covering | None:
    """`history` has the book's EEPE and error by date, and `eepes` each counterparty's `widened_eepe`."""
    forecast, *widened = np.sum(eepes, axis=0)
    if not forecast > 0:
        return None
    by_width = np.array(widened) / forecast - 1
    by_error = _realised(history, independent, significance) if history else np.zeros(3)
    value, low, high = np.maximum(np.maximum(by_width, by_error), 0).tolist()
    return Covering(
        value=value,
        interval=(low, high),
        level=1 - significance,
        realised_error=float(by_error[0]) if history else None,
        widening=float(by_width[0]),
    )


def _realised(history: Columns, independent: int, significance: float) -> Floats:
    """The error over the EEPE, and its bounds. Dates are the unit, so counterparties may move together."""
    eepe, error = history["eepe"], history["error"]
    share = error.sum() / eepe.sum()
    degrees = max(independent - 1, 1)
    reach = stats.t.isf(significance / 2, degrees) * np.std(error - share * eepe) / np.sqrt(degrees) / eepe.mean()
    return share + reach * np.array([0, -1, 1])
