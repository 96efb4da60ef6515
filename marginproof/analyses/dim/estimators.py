"""One date's margins by each estimator, and the choice between estimators on paths that they were not fitted to."""

from dataclasses import dataclass
from typing import Literal, Protocol

import numpy as np
from scipy import special

from marginproof.analyses.dim import regression
from marginproof.analyses.dim.cube import MIN_PATHS, Cube, Period
from marginproof.analyses.dim.pinball import pinball_loss
from marginproof.analyses.dim.quantile import SIGNS, fit_quantiles
from marginproof.core.arrays import Floats, Ints
from marginproof.core.progress import Progress, steps

Estimator = Literal["least-squares", "nadaraya-watson", "quantile"]
EstimatorChoice = Literal["auto", "least-squares", "nadaraya-watson", "quantile"]
CANDIDATES: tuple[Estimator, ...] = ("least-squares", "quantile")
MIN_TAIL_PATHS = 5
TRIAL_DATES = 8
HELD_OUT_EVERY = 3


class Fit(Protocol):
    def margins(self, states: Floats) -> Floats:
        """`states` is variables × paths. The result is sides × paths, or 1 × paths if the sides are alike."""


@dataclass(frozen=True)
class NormalFit:
    variance: regression.Variance
    confidence: float

    def margins(self, states: Floats) -> Floats:
        return self.of_variance(self.variance.at(states))

    def of_variance(self, variance: Floats) -> Floats:
        return special.ndtri(self.confidence) * np.sqrt(np.maximum(variance, 0.0))[None]


@dataclass(frozen=True)
class UnlessEnded:
    """Paths that are knocked out or exercised rest at one value, a step that no smooth fit could follow."""

    resting_value: float
    live: Fit

    def margins(self, states: Floats) -> Floats:
        return np.where(states[0] == self.resting_value, 0.0, self.live.margins(states))


@dataclass(frozen=True)
class Fitted:
    fit: Fit
    margins: Floats
    floored_share: float = 0.0


@dataclass(frozen=True, kw_only=True)
class Selection:
    """`held_out_loss` is each candidate's pinball loss on paths kept from its fit, over the least-squares one's."""

    estimator: Estimator
    reason: str
    held_out_loss: dict[Estimator, float] | None = None


def fit_period(period: Period, estimator: Estimator, confidence: float, bandwidth: float | None = None) -> Fitted:
    if estimator == "quantile" and np.count_nonzero(period.changes) >= MIN_PATHS:
        return _fit_quantiles(period, confidence)
    squares = np.square(period.changes)
    if estimator == "nadaraya-watson":
        fit, variance = regression.nadaraya_watson(period.states, squares, bandwidth)
    else:
        fit, variance = regression.least_squares(period.states, squares)
    normal = NormalFit(fit, confidence)
    return Fitted(normal, normal.of_variance(variance), np.count_nonzero(variance < 0) / variance.size)


def _fit_quantiles(period: Period, confidence: float) -> Fitted:
    values, still = period.states[0], period.changes == 0
    ended = values == np.median(values[still]) if still.any() else still
    if not (ended.any() and still[ended].all()):
        return Fitted(*fit_quantiles(period.states, period.moves, period.changes, confidence))
    live = period.on(~ended)
    fit = UnlessEnded(float(values[ended][0]), fit_quantiles(live.states, live.moves, live.changes, confidence)[0])
    return Fitted(fit, fit.margins(period.states))


def select(
    choice: EstimatorChoice, cube: Cube, close_outs: Ints, usable: Ints, confidence: float, progress: Progress
) -> Selection:
    """`usable` are the dates on which the candidates may be tried."""
    if choice != "auto":
        return Selection(estimator=choice, reason="It was asked for.")
    if cube.paths < (needed := round(MIN_TAIL_PATHS / (1 - confidence))):
        return Selection(estimator="least-squares", reason=f"Quantile regression needs {needed:,} paths.")
    today = [cube.changes(name, 0, close_outs[0]) for name in cube.values]
    if any(one.any() and np.quantile(SIGNS * one, confidence, axis=1).min() <= 0 for one in today):
        reason = "The value moves only one way in the first period, so one side has no quantile to scale."
        return Selection(estimator="least-squares", reason=reason)
    count = min(TRIAL_DATES, usable.size)
    dates = usable[(2 * np.arange(count) + 1) * usable.size // (2 * count)] if count else usable
    losses = np.zeros(len(CANDIDATES))
    for date, _ in steps(dates.tolist(), progress):
        losses += sum(_held_out_losses(cube.period(name, date, close_outs[date]), confidence) for name in cube.values)
    if not losses.all():
        return Selection(estimator="least-squares", reason="The value never moves enough to choose.")
    scores = dict(zip(CANDIDATES, (losses / losses[0]).tolist(), strict=True))
    best, other = sorted(CANDIDATES, key=scores.__getitem__)
    reason = f"On held-out paths its loss was {1 - scores[best] / scores[other]:.1%} below that of {other}."
    return Selection(estimator=best, reason=reason, held_out_loss=scores)


def _held_out_losses(period: Period, confidence: float) -> Floats:
    held_out = np.arange(period.changes.size) % HELD_OUT_EVERY == 0
    training, test = period.on(~held_out), period.on(held_out)
    fits = [fit_period(training, estimator, confidence).fit for estimator in CANDIDATES]
    margins = np.array([np.broadcast_to(fit.margins(test.states), (2, test.changes.size)) for fit in fits])
    # Each path counts alike, whatever the size of its margin.
    size = margins.max(axis=(0, 1))
    losses = pinball_loss(SIGNS * test.changes - margins, confidence).sum(axis=1)
    return (losses[:, size > 0] / np.maximum(size, 0.01 * size.mean())[size > 0]).sum(axis=1)
