"""An alarm that may be looked at every day (Wang, Wang and Ziegel, "E-backtesting").

Evidence starts at 1, and each day a share of it is staked on a hit at the odds of a sound margin. So it cannot be
expected to grow unless the margin is unsound, and by Ville's inequality it ever reaches x with probability 1/x at most.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from marginproof.core.arrays import Flags, Floats, Ints
from marginproof.stats.exceedances.counts import count_distribution
from marginproof.stats.exceedances.nulls import BernoulliHits
from marginproof.stats.exceedances.overlap import Overlap, OverlappingHits
from marginproof.stats.exceedances.stress import Stress

WINDOW = 250
SIMULATED_DAYS = 5_000_000
STRETCH = 5000


@dataclass(frozen=True)
class EProcess:
    """Logs of the evidence on each day. The restarting form forgets calm days, and begins afresh after an alarm."""

    log_evidence: Floats
    log_restarting: Floats
    restarting_alarms: Ints


def e_process(hits: Flags, stress: Stress, overlap: Overlap | None = None, threshold: float = 20) -> EProcess:
    """Half of the evidence is staked on the recent rate, and half on the stressed days, which calm years do not drain.

    Where periods span several rows, the evidence is the mean over the subsamples that do not overlap.
    """
    alpha, span = stress.alpha, overlap.rows if overlap else 1
    on_rate, on_stress = np.zeros((2, span, hits.size))
    for offset in range(min(span, hits.size)):
        rows = slice(offset, None, span)
        on_rate[offset, rows] = _log_gains(hits[rows], alpha, _stakes(hits[rows], alpha))
        on_stress[offset, rows] = _log_gains(hits[rows], alpha, _best_stake(stress.chance[rows], alpha))
    log_evidence = np.logaddexp.reduce(np.vstack([on_rate, on_stress]).cumsum(axis=1), axis=0) - np.log(2 * span)
    restarting = np.concatenate(list(_restarting(hits, alpha, overlap, threshold)))
    return EProcess(log_evidence, restarting, np.flatnonzero(restarting >= np.log(threshold)))


class HouseEvidence:
    """The mean of many accounts' evidence, which keeps its guarantee however they depend on each other.

    An account joins at the mean of the day before, so that joining changes neither the present nor the past.
    """

    def __init__(self, days: int) -> None:
        self._log_total, self._accounts = np.full(days, -np.inf), np.zeros(days)

    def join(self, days: Ints, log_evidence: Floats) -> None:
        """Accounts must join in the order of their first days."""
        first = days[0]
        opening = self.log_evidence[first - 1] if first else 0.0
        carried = log_evidence[np.searchsorted(days, np.arange(first, self._accounts.size), "right") - 1]
        self._log_total[first:] = np.logaddexp(self._log_total[first:], opening + carried)
        self._accounts[first:] += 1

    @property
    def log_evidence(self) -> Floats:
        return self._log_total - np.log(np.maximum(self._accounts, 1))


def _best_stake(rate: Floats | float, alpha: float) -> Floats:
    """The stake under which evidence grows fastest if hits come at `rate`."""
    return np.clip((rate - alpha) / (1 - alpha), 0.0, 0.5)


def _stakes(hits: Flags, alpha: float) -> Floats:
    """From earlier days only: the recent rate, drawn towards a tripled one, and never taken as less than doubled."""
    before: Floats = np.concatenate([np.zeros(WINDOW + 1), np.cumsum(hits)[:-1]])
    recent, days = before[WINDOW:] - before[: hits.size], np.minimum(np.arange(hits.size), WINDOW)
    return _best_stake(np.maximum((recent + 3) / (days + 1 / alpha), 2 * alpha), alpha)


def _log_gains(hits: Flags, alpha: float, stakes: Floats) -> Floats:
    return np.log1p(stakes * (hits / alpha - 1))


def _restarting(hits: Flags, alpha: float, overlap: Overlap | None, threshold: float) -> Iterator[Floats]:
    """Page's CUSUM for a tripled rate, stretch by stretch. Overlap repeats evidence, which is scaled down for that."""
    gains = (
        _log_gains(hits, alpha, _best_stake(3 * alpha, alpha)) / count_distribution(1000, alpha, overlap, 0).dispersion
    )
    day, level = 0, 0.0
    while day < hits.size:
        totals = level + np.cumsum(gains[day : day + STRETCH])
        path = totals - np.minimum(np.minimum.accumulate(totals), 0)
        crossed = np.flatnonzero(path >= np.log(threshold))
        path, level = (path[: crossed[0] + 1], 0.0) if crossed.size else (path, path[-1])
        day += path.size
        yield path


@lru_cache(maxsize=64)
def days_between_false_alarms(alpha: float, overlap: Overlap | None, threshold: float) -> float | None:
    """The restarting form's mean for a sound margin, by simulation; None if too long to measure."""
    null = OverlappingHits(SIMULATED_DAYS, alpha, overlap) if overlap else BernoulliHits(SIMULATED_DAYS, alpha)
    hits = np.zeros(SIMULATED_DAYS, dtype=bool)
    hits[null.draw(1, np.random.default_rng(0)).day] = True
    paths = _restarting(hits, alpha, overlap, threshold)
    alarms = sum(path[-1] >= np.log(threshold) for path in paths)
    return float(f"{SIMULATED_DAYS / alarms:.2g}") if alarms >= 20 else None
