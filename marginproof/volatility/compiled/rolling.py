"""Refitting a GARCH model on a window that moves a day at a time.

Yesterday's peak is a few Newton steps from today's, but a rival peak may overtake it. So the best few are all followed,
and fresh starting points are tried in turn to find new ones. Nothing depends on a later day.
"""

import math

import numpy as np

from marginproof.core.arrays import Floats
from marginproof.volatility.compiled import compiled
from marginproof.volatility.compiled.likelihood import SCRATCH_ROWS, E, H, run_filter
from marginproof.volatility.compiled.newton import Model, climb, copy, distance, walls_touched
from marginproof.volatility.specification import ALPHA, BETA, GAMMA, MU, OMEGA, PHI, SIZE

# The columns of a fit, after its parameters.
LOG_LIKELIHOOD, CONVERGED, WALLS, NEXT_MEAN, NEXT_VOLATILITY = range(SIZE, SIZE + 5)
COLUMNS = SIZE + 5
PEAKS = 4
FRESH_EVERY = 3  # Days between fresh starts.
HOPELESS = 12.0  # A peak this far below the best is no longer followed.
SHOCK = 3.0  # A move of this many standard deviations into or out of the window may raise a new peak.


@compiled
def _keep(found: Floats, peaks: Floats, count: int) -> int:
    """Adds a peak to those of the day, which stay sorted best first, unless it is one of them."""
    for place in range(count):
        if distance(found, peaks[place]) < 1e-3 and found[LOG_LIKELIHOOD] < peaks[place, LOG_LIKELIHOOD] + 1e-6:
            return count
    place = count
    while place > 0 and peaks[place - 1, LOG_LIKELIHOOD] < found[LOG_LIKELIHOOD]:
        copy(peaks[place - 1], peaks[place])
        place -= 1
    copy(found, peaks[place])
    return min(count + 1, PEAKS)


@compiled
def _is_level(fit: Floats) -> bool:
    """Under variance targeting with no alpha, the variance is constant whatever beta is."""
    return abs(fit[ALPHA]) + abs(fit[GAMMA]) + abs(fit[OMEGA] + fit[BETA] - 1) < 1e-10


@compiled
def refit(
    series: Floats,
    window: int,
    lags: int,
    first: int,
    model: Model,
    peaks: Floats,
    count: int,
    fits: Floats,
    residuals: Floats,
) -> int:
    """Fills a row of `fits` and of `residuals` for each window from the one that starts at `first`.

    The first `count` rows of `peaks` carry the search from one call to the next; the new count is returned.
    """
    _, _, walls, starts = model
    days = window - lags
    scaled, work = np.empty(window), np.zeros((SCRATCH_ROWS, (days + 9) // 8 * 8))
    returns, lagged = scaled[lags:], scaled[:days]
    queue = np.zeros((PEAKS + len(starts), COLUMNS))
    for row in range(len(fits)):
        start, total = first + row, 0.0
        for t in range(window):
            total += series[start + t] ** 2
        scale = math.sqrt(total / window)
        for t in range(window):
            scaled[t] = series[start + t] / scale

        waiting = 0
        for place in range(count):
            if peaks[place, LOG_LIKELIHOOD] > peaks[0, LOG_LIKELIHOOD] - HOPELESS:
                copy(peaks[place], queue[waiting])
                waiting += 1
        lost = waiting == 0 or peaks[0, CONVERGED] == 0 or _is_level(peaks[0])
        upset = lost or max(abs(scaled[-1]), abs(series[start - 1]) / scale) > SHOCK
        for place in range(len(starts)):
            if upset or start % (FRESH_EVERY * len(starts)) == FRESH_EVERY * place:
                copy(starts[place], queue[waiting])
                waiting += 1
        count = 0
        for place in range(waiting):
            found = queue[place]
            value, settled = climb(found[:SIZE], returns, lagged, model, peaks[:count], work)
            found[LOG_LIKELIHOOD], found[CONVERGED] = value, settled
            if _is_level(found):
                found[OMEGA], found[BETA] = 1.0, 0.0
            if count == 0 or value > -math.inf:
                count = _keep(found, peaks, count)

        fit = fits[row]
        copy(peaks[0], fit)
        run_filter(fit[:SIZE], returns, lagged, work)
        for t in range(days):
            residuals[row, t] = work[E, t] / math.sqrt(work[H, t + 1])
        fit[WALLS] = walls_touched(fit[:SIZE], walls)
        fit[NEXT_MEAN] = scale * (fit[MU] + fit[PHI] * scaled[-1])
        fit[NEXT_VOLATILITY] = scale * math.sqrt(work[H, days + 1])
        fit[LOG_LIKELIHOOD] -= days * math.log(scale)
        fit[MU] *= scale
        fit[OMEGA] *= scale * scale
    return count
