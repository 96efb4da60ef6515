"""Weighted estimates of volatility (Houllier and Murphy, section 4), all about a mean of zero.

Each returns the daily volatility known after `window` returns, after `window` + 1, and so on up to all of them.
"""

from collections.abc import Sequence

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import fft
from scipy.linalg.lapack import dtbtrs

from marginproof.core.arrays import Floats
from marginproof.core.progress import Progress, batches

LONG_RUN_DAYS = 2520


def variance_recursion(returns: Floats, window: int, omega: float, alpha: float, beta: float) -> Floats:
    """The variance before each return and after the last, starting from the first window's mean square."""
    first = np.mean(returns[..., :window] ** 2, axis=-1, keepdims=True)
    shocks = np.concatenate([first, omega + alpha * returns**2], axis=-1)
    # The recursion is a bidiagonal system. scipy.signal would solve it too, but takes a second to import.
    bands = np.full((2, shocks.shape[-1]), -beta, order="F")
    solved, _ = dtbtrs(bands, shocks.reshape(-1, shocks.shape[-1]).T, uplo="L", diag="U", overwrite_b=True)
    return solved.T.reshape(shocks.shape)


def ewma_variance(returns: Floats, window: int, decay: float) -> Floats:
    return variance_recursion(returns, window, 0.0, 1 - decay, decay)


def ewma(returns: Floats, window: int, decay: float) -> Floats:
    return np.sqrt(ewma_variance(returns, window, decay)[window:])


def unweighted(returns: Floats, window: int) -> Floats:
    return np.sqrt(np.convolve(returns**2, np.ones(window), "valid") / window)


def blended(returns: Floats, window: int, decay: float) -> Floats:
    """Half EWMA variance and half that of the last ten years, or of as many as there have been."""
    totals, known = np.append(0.0, np.cumsum(returns**2)), np.arange(window, returns.size + 1)
    days = np.minimum(known, LONG_RUN_DAYS)
    return np.sqrt((ewma(returns, window, decay) ** 2 + (totals[known] - totals[known - days]) / days) / 2)


def _hann(frequencies: Floats, centre: float, width: float) -> Floats:
    return (1 + np.cos(np.pi * np.clip((frequencies - centre + width) / (2 * width), 0, 1))) / 2


def printed_gains(window: int, centre: float, width: float) -> Floats:
    """The paper's filter on DFT indices 0 … N − 1. Its real part averages the gains at k and N − k."""
    k = np.arange(window // 2 + 1.0)
    return (_hann(k, centre, width) + _hann((window - k) % window, centre, width)) / 2


def symmetric_gains(window: int, centre: float, width: float) -> Floats:
    """A true low-pass: the highest frequency is N / 2."""
    return _hann(np.arange(window // 2 + 1.0), centre, width)


def half_kernels(
    returns: Floats, window: int, half_lives: Sequence[float], gains: Floats | None, progress: Progress
) -> Floats:
    """One row for each half-life. With `gains`, each window is first filtered on its own."""
    ages = np.arange(window, 0, -1.0)
    weights = 2 ** -((ages / np.array(half_lives)[:, None]) ** 2)
    weights /= weights.sum(axis=1, keepdims=True)
    windows = sliding_window_view(returns, window)
    variances = np.empty((len(half_lives), len(windows)))
    for batch in batches(len(windows), 250_000 // window, progress):
        some = windows[batch.start : batch.stop]
        if gains is not None:
            some = fft.irfft(fft.rfft(some) * gains, window)
        variances[:, batch] = weights @ (some**2).T
    return np.sqrt(variances)


def arch_intercepts(returns: Floats, window: int, alpha: float) -> Floats:
    from marginproof.volatility.compiled import paths

    omegas = np.empty(returns.size - window + 1)
    paths.arch_intercepts(returns**2, window, float(alpha), omegas)
    return omegas
