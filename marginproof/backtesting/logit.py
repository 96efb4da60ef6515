"""The dynamic binary test of Dumitrescu, Hurlin and Pham: a logit of the hit on its lag and the margin.

The null is an intercept of logit(alpha) and no slopes. Days are grouped by margin level, so a fit costs as much as
there are levels, however many days there are.
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy.special import expit, logit

from marginproof.arrays import Floats, Ints, standardised
from marginproof.backtesting.hits import HitSamples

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
        margin = self.values[self.of_day]
        shares = np.linspace(0, 1, COARSE_LEVELS // 2 + 1)[1:-1]
        edges = np.union1d(np.quantile(margin, shares, method="lower"), margin.min() + shares * np.ptp(margin))
        _, of_day = np.unique(np.searchsorted(edges, margin), return_inverse=True)
        return MarginLevels(np.bincount(of_day, margin) / np.bincount(of_day), of_day)


def dynamic_binary(samples: HitSamples, alpha: float, levels: MarginLevels) -> Floats:
    # Axes below: sample, whether yesterday was a hit, margin level.
    size, width = samples.size, levels.values.size
    followed = samples.day < samples.days - 1
    cell = samples.sample[followed] * width + levels.of_day[samples.day[followed] + 1]
    after_hit = np.bincount(cell, minlength=size * width).reshape(size, width)
    trials = np.stack([np.bincount(levels.of_day[1:], minlength=width) - after_hit, after_hit], axis=1)

    modelled = samples.day > 0
    group = (2 * samples.sample + (~samples.is_first & (samples.waits == 1)))[modelled]
    margin_at_hit = levels.values[levels.of_day[samples.day[modelled]]]
    hits = np.bincount(group, minlength=2 * size).reshape(size, 2)
    margin_sums = np.bincount(group, margin_at_hit, minlength=2 * size).reshape(size, 2)

    count = hits.sum(axis=1)
    restricted = count * math.log(alpha) + (samples.days - 1 - count) * math.log1p(-alpha)
    # A group with no hits, or only hits, is fitted perfectly by an infinite intercept and adds nothing.
    mixed = (hits > 0) & (hits < trials.sum(axis=2))
    best = _maximise(trials * mixed[:, :, None] * 1.0, hits * mixed * 1.0, (margin_sums * mixed).sum(1), levels.values)
    return np.maximum(2 * (best - restricted), 0.0)


def _maximise(trials: Floats, hits: Floats, margin_sum: Floats, margin: Floats) -> Floats:
    """The highest log-likelihood over two intercepts and one slope, by damped Newton steps."""

    def log_odds(point: Floats) -> Floats:
        return point[:, :2, None] + point[:, 2:, None] * margin

    def log_likelihood(point: Floats, rows: Ints) -> Floats:
        odds = log_odds(point)
        softplus = np.maximum(odds, 0) + np.log1p(np.exp(-np.abs(odds)))
        fitted = (hits[rows] * point[:, :2]).sum(axis=1) + margin_sum[rows] * point[:, 2]
        return fitted - np.einsum("ijk,ijk->i", trials[rows], softplus)

    point = np.zeros((len(hits), 3))
    point[:, :2] = logit(np.where(hits > 0, hits / np.maximum(trials.sum(axis=2), 1), 0.5))
    rows = np.arange(len(hits))
    best = log_likelihood(point, rows)
    damping = np.ones(len(hits))
    for _ in range(200):
        chance = expit(log_odds(point[rows]))
        expected = trials[rows] * chance
        weight = expected * (1 - chance)
        mass = weight.sum(axis=2) + 1e-14
        centre = weight @ margin / mass
        surplus = hits[rows] - expected.sum(axis=2)
        gradient = margin_sum[rows] - (expected @ margin + centre * surplus).sum(axis=1)
        slope = gradient / (np.maximum(weight @ margin**2 - mass * centre**2, 0).sum(axis=1) + 1e-12)
        step = np.column_stack([surplus / mass - centre * slope[:, None], slope])

        promised = damping[rows] * ((surplus**2 / mass).sum(axis=1) + gradient * slope)
        rows, step = rows[promised > 1e-10], step[promised > 1e-10]
        if not rows.size:
            break
        tried = point[rows] + damping[rows, None] * step
        reached = log_likelihood(tried, rows)
        better = reached > best[rows]
        point[rows[better]], best[rows[better]] = tried[better], reached[better]
        damping[rows] = np.where(better, np.minimum(2 * damping[rows], 1.0), damping[rows] / 4)
    return best
