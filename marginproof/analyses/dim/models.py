"""The flat, simple-quantile and regression margins before scaling, summed over asset classes without netting."""

import math
from dataclasses import dataclass
from typing import Literal

import numpy as np
from scipy import stats

from marginproof.analyses.dim import regression
from marginproof.analyses.dim.cube import Cube
from marginproof.core.arrays import Floats
from marginproof.core.conventions import SIDES, Side
from marginproof.core.progress import Progress

Model = Literal["regression", "simple", "flat"]
MODELS: tuple[Model, ...] = ("regression", "simple", "flat")
Estimator = Literal["least-squares", "nadaraya-watson"]


@dataclass(frozen=True, kw_only=True)
class RawMargins:
    """Each array runs over the dates that have a close-out, and is adjusted to the margin period."""

    close_outs: list[int]
    period_days: Floats
    period_adjustment: Floats
    normal_quantile: float
    fits: list[dict[str, regression.Variance]]
    by_path: Floats
    by_class: dict[str, Floats]  # The mean regression margin.
    simple: dict[Side, Floats]
    zero_order: Floats
    floored_share: Floats

    def of(self, model: Model, side: Side) -> Floats:
        """Dates × paths for the regression, and dates × 1 for the others."""
        if model == "regression":
            return self.by_path
        return self.simple[side][:, None] if model == "simple" else np.full((len(self.fits), 1), self.by_path[0, 0])

    def regression_at(self, date: int, states: dict[str, Floats]) -> float:
        deviations = [np.sqrt(max(fit.at(states[name])[0], 0.0)) for name, fit in self.fits[date].items()]
        return float(sum(self.normal_quantile * self.period_adjustment[date] * one for one in deviations))


def raw_margins(
    cube: Cube,
    *,
    confidence: float,
    mpor: int,
    margin_period: int,
    estimator: Estimator,
    bandwidth: float | None,
    progress: Progress,
) -> RawMargins:
    close_outs = cube.close_outs(mpor)
    dates, period_days = close_outs.size, cube.days[close_outs] - cube.days[:-1]
    raw = RawMargins(
        close_outs=close_outs.tolist(),
        period_days=period_days,
        period_adjustment=np.sqrt(margin_period / period_days),
        normal_quantile=float(stats.norm.ppf(confidence)),
        fits=[{} for _ in range(dates)],
        by_path=np.zeros((dates, cube.paths)),
        by_class={name: np.zeros(dates) for name in cube.values},
        simple={"posted": np.zeros(dates), "received": np.zeros(dates)},
        zero_order=np.zeros(dates),
        floored_share=np.zeros(dates),
    )
    for date, close_out in enumerate(raw.close_outs):
        progress(date / dates)
        adjustment = raw.period_adjustment[date]
        for name, values in cube.values.items():
            changes = values[close_out] - values[date]
            states, squares = np.vstack([values[date], cube.regressors[name][:, date]]), np.square(changes)
            if date == 0:  # Today's margin is one number.
                fit, variance = regression.unconditional(states, squares)
            elif estimator == "least-squares":
                fit, variance = regression.least_squares(states, squares)
            else:
                fit, variance = regression.nadaraya_watson(states, squares, bandwidth)
            raw.fits[date][name] = fit
            raw.floored_share[date] += np.count_nonzero(variance < 0) / (cube.paths * len(cube.values))
            margin = raw.normal_quantile * adjustment * np.sqrt(np.maximum(variance, 0.0))
            raw.by_path[date] += margin
            raw.by_class[name][date] = margin.mean()
            normal = raw.normal_quantile * regression.moments(changes)[1]
            raw.zero_order[date] += adjustment * normal
            for side, losses in zip(SIDES, (-changes, changes), strict=True):
                raw.simple[side][date] += adjustment * max(_upper_quantile(losses, confidence, 0.7 * normal), 0.0)
    return raw


def _upper_quantile(values: Floats, level: float, likely_below: float) -> float:
    """As np.quantile. It sorts only the values above `likely_below`, if the quantile is among them."""
    depth = (1 - level) * (values.size - 1)
    tail = values[values > likely_below]
    ordered = np.sort(tail if tail.size > depth + 1 else values)[::-1]
    above, below = ordered[math.floor(depth)], ordered[math.ceil(depth)]
    return float(above + (below - above) * (depth % 1))


def quantiles(values: Floats, levels: Floats) -> Floats:
    """As np.quantile, which for several levels is slower than one sort."""
    ordered, place = np.sort(values), levels * (values.size - 1)
    below, above = ordered[np.floor(place).astype(int)], ordered[np.ceil(place).astype(int)]
    return below + (above - below) * (place % 1)
