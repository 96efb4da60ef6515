"""The worst losses of simulated paths, and the ARCH intercept."""

import math

import numpy as np

from marginproof.core.arrays import Floats, Ints
from marginproof.volatility.compiled import compiled


@compiled
def _rank(lowest: Floats, loss: float, tolerance: float, jitter: float) -> float:
    """The place of `loss` among the paths' own, with ties broken by `jitter`. It is uniform for a true model."""
    below = tied = 0
    for path in range(lowest.size):
        below += -lowest[path] < loss - tolerance
        tied += abs(lowest[path] + loss) <= tolerance
    return (below + jitter * (tied + 1)) / (lowest.size + 1)


@compiled
def resampled_pits(
    sample: Floats, picks: Ints, losses: Floats, tolerance: Floats, jitter: Floats, pits: Floats
) -> None:
    """For day d, paths take their steps from `sample[d + picks]`. `picks` is steps × paths."""
    level, lowest = np.empty(picks.shape[1]), np.empty(picks.shape[1])
    for day in range(losses.size):
        for path in range(level.size):
            level[path] = lowest[path] = 0.0
        for step in range(len(picks)):
            for path in range(level.size):
                level[path] += sample[np.uint64(day + picks[step, path])]
                lowest[path] = min(lowest[path], level[path])
        pits[day] = _rank(lowest, losses[day], tolerance[day], jitter[day])


@compiled
def arch_pits(
    shocks: Floats,
    starts: Ints,
    paths: int,
    steps: tuple[int, int],
    alpha: float,
    first_variance: Floats,
    losses: Floats,
    jitter: Floats,
    pits: Floats,
) -> None:
    """ARCH(1) with omega = 1. Day d's shocks begin at `starts[d]`. `steps` are those to wait, and those to count."""
    level, lowest, variance = np.empty(paths), np.empty(paths), np.empty(paths)
    for day in range(losses.size):
        for path in range(paths):
            level[path], lowest[path], variance[path] = 0.0, 0.0, first_variance[day]
        for step in range(steps[0] + steps[1]):
            draws, counts = shocks[starts[day] + step * paths :], 1.0 * (step >= steps[0])
            for path in range(paths):
                move = math.sqrt(variance[path]) * draws[path]
                variance[path] = 1 + alpha * move * move
                level[path] += counts * move
                lowest[path] = min(lowest[path], level[path])
        pits[day] = _rank(lowest, losses[day], 0.0, jitter[day])


@compiled
def arch_intercepts(squares: Floats, window: int, alpha: float, omegas: Floats) -> None:
    """The omega of greatest normal likelihood, given alpha, for each window: a fixed point, started from the last."""
    omega = 0.0
    for start in range(omegas.size):
        before, after, mean = squares[start:], squares[start + 1 :], 0.0
        for t in range(window):
            mean += before[t] / window
        omega = omega if omega > 1e-3 * mean else mean
        for _ in range(200):
            observed = expected = 0.0
            for t in range(window - 1):
                precision = 1 / (omega + alpha * before[t])
                observed, expected = observed + after[t] * precision**2, expected + precision
            omega = max(omega * observed / expected, 1e-8 * mean)
            if abs(observed / expected - 1) < 1e-7 or omega <= 1e-8 * mean:
                break
        omegas[start] = omega
