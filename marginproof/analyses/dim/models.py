"""The flat, simple-quantile and regression margins before scaling, summed over asset classes without netting."""

import math
from dataclasses import dataclass
from typing import Literal

import numpy as np
from scipy import special

from marginproof.analyses.dim.cube import Cube
from marginproof.analyses.dim.estimators import Estimator, Fit, fit_period
from marginproof.analyses.dim.regression import moments
from marginproof.core.arrays import Floats, Ints
from marginproof.core.conventions import SIDES, Side
from marginproof.core.progress import Progress

Model = Literal["regression", "simple", "flat"]
MODELS: tuple[Model, ...] = ("regression", "simple", "flat")
ROW = {"posted": 0, "received": -1}


@dataclass(frozen=True, kw_only=True)
class RawMargins:
    """Each array runs over the dates that have a close-out, and is adjusted to the margin period."""

    period_days: Floats
    period_adjustment: Floats
    fits: list[dict[str, Fit]]
    by_path: Floats  # Sides × dates × paths, with one side if they are alike.
    by_class: dict[str, Floats]  # The mean regression margin.
    simple: dict[Side, Floats]
    zero_order: Floats
    floored_share: Floats

    def of(self, model: Model, side: Side) -> Floats:
        """Dates × paths for the regression, and dates × 1 for the others."""
        if model == "simple":
            return self.simple[side][:, None]
        margins = self.by_path[ROW[side]]
        return margins if model == "regression" else np.full((len(self.fits), 1), margins[0, 0])

    def regression_at(self, side: Side, date: int, states: dict[str, Floats]) -> float:
        margins = [fit.margins(states[name])[ROW[side], 0] for name, fit in self.fits[date].items()]
        return float(self.period_adjustment[date] * sum(margins))


def raw_margins(
    cube: Cube,
    close_outs: Ints,
    *,
    confidence: float,
    margin_period: int,
    estimator: Estimator,
    bandwidth: float | None,
    progress: Progress,
) -> RawMargins:
    dates, period_days = close_outs.size, cube.days[close_outs] - cube.days[:-1]
    raw = RawMargins(
        period_days=period_days,
        period_adjustment=np.sqrt(margin_period / period_days),
        fits=[{} for _ in range(dates)],
        by_path=np.zeros((len(SIDES) if estimator == "quantile" else 1, dates, cube.paths)),
        by_class={name: np.zeros(dates) for name in cube.values},
        simple={"posted": np.zeros(dates), "received": np.zeros(dates)},
        zero_order=np.zeros(dates),
        floored_share=np.zeros(dates),
    )
    for date, close_out in enumerate(close_outs.tolist()):
        progress(date / dates)
        adjustment = raw.period_adjustment[date]
        for name in cube.values:
            period = cube.period(name, date, close_out)
            fitted = fit_period(period, estimator, confidence, bandwidth)
            raw.fits[date][name] = fitted.fit
            raw.floored_share[date] += fitted.floored_share / len(cube.values)
            raw.by_path[:, date] += adjustment * fitted.margins
            raw.by_class[name][date] = adjustment * fitted.margins.mean()
            normal = special.ndtri(confidence) * moments(period.changes)[1]
            raw.zero_order[date] += adjustment * normal
            for side, losses in zip(SIDES, (-period.changes, period.changes), strict=True):
                raw.simple[side][date] += adjustment * max(_upper_quantile(losses, confidence, 0.7 * normal), 0.0)
    return raw


def _upper_quantile(values: Floats, level: float, likely_below: float) -> float:
    """As np.quantile. It sorts only the values above `likely_below`, if the quantile is among them."""
    depth = (1 - level) * (values.size - 1)
    tail = values[values > likely_below]
    ordered = np.sort(tail if tail.size > depth + 1 else values)[::-1]
    above, below = ordered[math.floor(depth)], ordered[math.ceil(depth)]
    return float(above + (below - above) * (depth % 1))
