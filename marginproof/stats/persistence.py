"""For how long a series of errors stays on one side, judged from the series itself and with caution."""

from functools import lru_cache

import numpy as np
from scipy import special, stats
from scipy.signal import lfilter

from marginproof.core.arrays import Floats, standardised
from marginproof.core.periods import YEAR

# An autocorrelation rules out a persistence that would have given a higher one this often.
CONFIDENCE = 0.8
SERIES_DRAWN = 200
STEP = np.sqrt(2)
MIN_ERRORS = 4


def persistence_days(errors: Floats, days: Floats, overlap: float) -> float:
    """The span of days that counts as one observation: `overlap`, or up to a year if the errors persist for longer.

    It is the longest for which a normal AR(1) series could have shown autocorrelations as low as the errors' own,
    at lags that share no day. `days` rise, with one for each error.
    """
    scores = standardised(special.ndtri(stats.rankdata(errors.round(12)) / (errors.size + 1)))
    if errors.size < MIN_ERRORS or not scores.any():
        return overlap
    spacing = float(np.median(np.diff(days)))
    shared = max(overlap, spacing)
    spans = [span for span in shared * STEP ** np.arange(1, 20) if span < STEP * YEAR]
    lag, longest = min(int(np.ceil(shared / spacing - 1e-9)), errors.size // 2), 0.0
    while spans and lag <= errors.size // 2:
        observed = float(_autocorrelation(scores, lag))
        # An AR(1) series with this time constant varies in the long run as do overlapping sums of `span` days.
        allowed = [span for span in spans if _low_autocorrelation(errors.size, lag, span / spacing) <= observed]
        longest = max([longest, *allowed])
        # A slow drift under quick noise shows only at longer lags, which say nothing once this one is lost in noise.
        if observed < np.sqrt(max(longest, shared) / spacing / errors.size):
            break
        lag *= 2
    return min(longest, YEAR) if longest > STEP * shared * 1.01 else overlap


def _autocorrelation(series: Floats, lag: int) -> Floats:
    centred = series - series.mean(axis=-1, keepdims=True)
    return (centred[..., lag:] * centred[..., :-lag]).sum(axis=-1) / np.square(centred).sum(axis=-1)


@lru_cache(maxsize=4096)
def _low_autocorrelation(size: int, lag: int, span: float) -> float:
    """Of an AR(1) series whose mean is as uncertain as if `span` values were one."""
    coefficient = (span - 1) / (span + 1)
    shocks = np.random.default_rng(0).standard_normal((min(SERIES_DRAWN, 20 + 1_000_000 // size), size))
    shocks[:, 0] /= np.sqrt(1 - coefficient**2)
    return float(np.quantile(_autocorrelation(lfilter([1.0], [1.0, -coefficient], shocks), lag), 1 - CONFIDENCE))
