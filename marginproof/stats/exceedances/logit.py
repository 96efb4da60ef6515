"""The dynamic binary test of Dumitrescu, Hurlin and Pham: a logit of the hit on its lag and the margin.

The null is an intercept of logit(alpha) and no slopes. Days are grouped by margin level, so a fit costs as much as
there are levels, however many days there are.
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy.special import logit

from marginproof.core.arrays import Flags, Floats, Ints, standardised
from marginproof.stats.exceedances.hits import HitSamples

COARSE_LEVELS = 64


@dataclass(frozen=True, eq=False)
class MarginLevels:
    values: Floats
    of_day: Ints

    @classmethod
    def exact(cls, margin: Floats) -> "MarginLevels":
        return cls(*np.unique(standardised(margin).round(9), return_inverse=True))

    def coarse(self) -> "MarginLevels":
        """At most COARSE_LEVELS levels, cut both by rank and by width so that the bulk and the tails keep detail."""
        if self.values.size <= COARSE_LEVELS:
            return self
        days = np.bincount(self.of_day)
        shares = np.linspace(0, 1, COARSE_LEVELS // 2 + 1)[1:-1]
        by_rank = np.searchsorted(days.cumsum(), shares * self.of_day.size)
        by_width = np.searchsorted(self.values, self.values[0] + shares * (self.values[-1] - self.values[0]))
        opens = np.zeros(self.values.size, dtype=bool)
        opens[by_rank] = opens[by_width] = True
        level = np.cumsum(opens) - opens[0]
        return MarginLevels(np.bincount(level, days * self.values) / np.bincount(level, days), level[self.of_day])


def feedback_shrinkage(hits: Flags, levels: MarginLevels) -> float:
    """The share of the margin's pull on the hits that is left once their own effect on it is allowed for.

    A margin that rises after a hit raises its own mean, so in a short sample hits seem to favour low margins
    (Stambaugh's bias). Simulated hits have no such effect, and the data's must be taken out before they are ranked.
    """
    margin = levels.values[levels.of_day]
    pull, days = margin[hits].sum(), hits.size
    if abs(pull) < 1e-9:
        return 1.0
    persistence = float(margin[1:] @ margin[:-1] / (margin @ margin))
    persistence = float(np.clip(persistence + (1 + 3 * persistence) / days, 0, 1 - 1 / days))  # Kendall's correction.
    jumps = (hits[:-1] - hits.mean()) * (margin[1:] - persistence * margin[:-1])
    lasting = (1 - persistence ** np.arange(days - 1, 0, -1)) / (1 - persistence)
    return float(np.clip(1 + jumps @ lasting / days / pull, 0, 1))


def dynamic_binary(samples: HitSamples, alpha: float, levels: MarginLevels, shrinkage: float = 1.0) -> Floats:
    # Each sample has two groups of days: those after a calm day, and those after a hit.
    size, width = samples.size, levels.values.size
    followed = samples.day < samples.days - 1
    cell = samples.sample[followed] * width + levels.of_day[samples.day[followed] + 1]
    after_hit = np.bincount(cell, minlength=size * width).reshape(size, width)
    trials = np.concatenate([np.bincount(levels.of_day[1:], minlength=width) - after_hit, after_hit])

    modelled = samples.day > 0
    group = (samples.sample + size * (~samples.is_first & (samples.waits == 1)))[modelled]
    hits = np.bincount(group, minlength=2 * size)
    margin_at_hit = shrinkage * levels.values[levels.of_day[samples.day[modelled]]]
    margin_sums = np.bincount(group, margin_at_hit, 2 * size).astype(np.float64)

    count = hits[:size] + hits[size:]
    restricted = count * math.log(alpha) + (samples.days - 1 - count) * math.log1p(-alpha)
    # A group with no hits, or only hits, is fitted perfectly by an infinite intercept and adds nothing.
    mixed = np.flatnonzero((hits > 0) & (hits < trials.sum(axis=1)))
    best = _maximise(mixed % size, size, trials[mixed] * 1.0, hits[mixed], margin_sums[mixed], levels.values)
    return np.maximum(2 * (best - restricted), 0.0)


def _maximise(sample: Ints, size: int, trials: Floats, hits: Ints, margin_sums: Floats, margin: Floats) -> Floats:
    """The highest log-likelihood over an intercept for each group and a slope for each sample, by damped Newton."""
    powers = np.column_stack([np.ones_like(margin), margin, margin**2])
    best, damping = np.full(size, -np.inf), np.ones(size)
    # The columns of a point are the intercept and the slope; those of a sample's groups share the slope.
    point = np.column_stack([logit(hits / trials.sum(axis=1)), np.zeros(hits.size)])
    step, promise = np.zeros_like(point), np.zeros(size)
    for _ in range(200):
        tried = point + damping[sample, None] * step
        log_odds = tried @ powers[:, :2].T
        small = np.exp(-np.abs(log_odds))
        softplus = np.einsum("ij,ij->i", trials, np.maximum(log_odds, 0) + np.log1p(small))
        reached = np.bincount(sample, hits * tried[:, 0] + margin_sums * tried[:, 1] - softplus, size)
        better = (reached > best) & (np.bincount(sample, minlength=size) > 0)

        share = trials / (1 + small)
        expected = (share * np.where(log_odds > 0, 1, small)) @ powers[:, :2]
        mass, first, second = ((share * small / (1 + small)) @ powers).T
        surplus, mass = hits - expected[:, 0], mass + 1e-14
        gradient = np.bincount(sample, margin_sums - expected[:, 1] - first / mass * surplus, size)
        slope = gradient / (np.bincount(sample, np.maximum(second - first**2 / mass, 0), size) + 1e-12)
        newton = np.column_stack([(surplus - first * slope[sample]) / mass, slope[sample]])

        moved = better[sample, None]
        point, step = np.where(moved, tried, point), np.where(moved, newton, step)
        promise = np.where(better, np.bincount(sample, surplus**2 / mass, size) + gradient * slope, promise)
        best, damping = np.where(better, reached, best), np.where(better, np.minimum(2 * damping, 1), damping / 4)
        unfinished = (damping * promise > 1e-10)[sample]
        if not unfinished.any():
            break
        if not unfinished.all():
            sample, hits = sample[unfinished], hits[unfinished]
            trials, margin_sums, point, step = (part[unfinished] for part in (trials, margin_sums, point, step))
    return np.where(np.isfinite(best), best, 0.0)
