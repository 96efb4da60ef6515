from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from marginproof.analyses.dim.cube import ByClass, by_class, regressors_by_class
from marginproof.analyses.dim.estimators import Selection
from marginproof.analyses.dim.exposure import Exposure
from marginproof.analyses.dim.models import Model, RawMargins
from marginproof.analyses.dim.term_structure import TermStructure
from marginproof.core.arguments import Choice, checked
from marginproof.core.arrays import Flags, Floats, as_numbers
from marginproof.core.conventions import SIDES, Side
from marginproof.core.errors import InputError
from marginproof.core.pictures import Trace, picture
from marginproof.core.printing import printed
from marginproof.core.results import Result, TestResult, Verdict

FAN_LEVELS = (0.01, 0.05, 0.25, 0.5, 0.75, 0.95, 0.99)


@dataclass(frozen=True, kw_only=True)
class MarginProfile:
    """One side's scaled margin by date. `alpha`, `fan` and the rates are the chosen model's.

    `mean` is keyed by model, with a `reason` if one is missing, and `fan` by quantile level. `exceedance_rates` are
    those of the margin before scaling, and `delivered_rates` after it.
    """

    alpha: Floats
    mean: dict[Model, Floats]
    reason: str | None
    fan: dict[float, Floats]
    exceedance_rates: dict[str, float | None]
    delivered_rates: dict[str, float | None]


@dataclass(frozen=True, kw_only=True, repr=False)
class DimResult(Result):
    """Each array runs over every date of the cube but the last, which has no later value.

    `zero_order` (the normal quantile of all paths' changes) and `by_class` (the mean regression margin) are adjusted
    to the margin period but not scaled. `floored_share` is the share of fitted variances that were below zero.
    `leaps` marks the dates whose period seems to hold a payment. They are no part of a peak or of the verdict.
    """

    verdict: Verdict
    tests: dict[str, TestResult]
    model: Model
    selection: Selection
    leaps: Flags
    paths: int
    days: Floats
    period_days: Floats
    posted: MarginProfile
    received: MarginProfile
    exposure: Exposure
    zero_order: Floats
    by_class: dict[str, Floats]
    floored_share: Floats
    _raw: RawMargins = field(repr=False)
    _terms: dict[tuple[Model, Side], TermStructure] = field(repr=False)
    _regressors: dict[str, int] = field(repr=False)

    @checked()
    def margin(self, side: Side, model: Model | None = None) -> Floats:
        """The scaled margin, dates × paths."""
        model = model or self.model
        Choice(getattr(self, side).mean).check("model", model)
        return np.broadcast_to(self._terms[model, side].applied(self._raw.of(model, side)), self._raw.by_path.shape[1:])

    @checked()
    def forecast(self, side: Side, days: ArrayLike, values: ByClass, regressors: ByClass | None = None) -> Floats:
        """The margin that the model gives on some of its `days`, at the values that the portfolio really took.

        `values` has one value for each of those days, and `regressors` is regressors × days.
        """
        wanted = as_numbers("days", days, "days")
        if not np.isin(wanted, self.days).all():
            raise InputError("days", "Some are not dates of the margin.", "Choose among the result's days.")
        classes = {name: as_numbers("values", part, "days") for name, part in by_class(values).items()}
        if set(classes) != set(self.by_class) or any(part.size != wanted.size for part in classes.values()):
            raise InputError("values", "They do not match the cube.", "Give each asset class a value for each day.")
        extras = regressors_by_class(regressors, list(classes), "regressors × days", wanted.shape)
        if {name: len(part) for name, part in extras.items()} != self._regressors:
            raise InputError("regressors", "They do not match the cube's.", "Give the realised value of each.")
        dates = np.searchsorted(self.days, wanted)
        raw = self._raw.of(self.model, side)[dates, 0]
        if self.model == "regression":
            states = {name: np.vstack([classes[name], extras[name]]) for name in classes}
            for at, date in enumerate(dates):
                raw[at] = self._raw.regression_at(side, date, {name: one[:, [at]] for name, one in states.items()})
        term = self._terms[self.model, side]
        return term.level[dates] * (raw / term.anchor)

    def peak(self, side: Side) -> int:
        """The position of the date with the highest mean margin, leaps aside."""
        return int(np.where(self.leaps, -1, getattr(self, side).mean[self.model]).argmax())

    def plot(self) -> Any:
        """The mean margin of each side by date, within the range of 90% of the paths' posted margin."""
        means = [Trace(f"Mean {side}", self.days, getattr(self, side).mean[self.model]) for side in SIDES]
        fan = [Trace(f"Posted, {level:.0%}", self.days, self.posted.fan[level], "limit") for level in (0.05, 0.95)]
        return picture("Business days from today", "Initial margin", means + fan)

    def __str__(self) -> str:
        means = {side: getattr(self, side).mean[self.model] for side in SIDES}
        figures = [
            f"{side.capitalize()}: {mean[0]:.6g} today, {mean[self.peak(side)]:.6g} at the mean's peak"
            for side, mean in means.items()
        ]
        return printed(self, [*figures, f"Variances floored: {self.floored_share.mean():.2%}"], self.tests)
