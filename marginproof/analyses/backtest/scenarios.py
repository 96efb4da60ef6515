"""Margins from each day's scenario P&Ls (Hurlin and Pérignon, eq. 3 and 4)."""

from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from marginproof.core.arguments import Default, checked
from marginproof.core.arrays import Floats
from marginproof.core.errors import InputError
from marginproof.core.pictures import Trace, picture
from marginproof.core.results import Result
from marginproof.stats.margin.case import Parameters

Method = Literal["percentile", "unbiased", "worst"]


@dataclass(frozen=True, kw_only=True, repr=False)
class ScenarioMargins(Result):
    """`exceedance_rate` is how often the margin is exceeded if the P&L is just one more draw from the scenarios.

    `super_margin` and `es` are None where the scenarios do not reach that far into the tail, and all but the margin
    are None for the worst-scenario method, whose scenarios have no probabilities.
    """

    margin: Floats
    super_margin: Floats | None
    es: Floats | None
    pit: Floats | None
    exceedance_rate: float | None

    def to_frame(self) -> pd.DataFrame:
        """The days, one a row."""
        return pd.DataFrame({name: one for name, one in vars(self).items() if isinstance(one, np.ndarray)})

    def plot(self) -> Any:
        """The margins, day by day."""
        amounts = self.to_frame().drop(columns="pit", errors="ignore")
        return picture("Day", "Amount", [Trace(name, None, values) for name, values in amounts.items()])

    def _headline(self) -> str:
        return f"margins for {self.margin.size:,} days."


@checked()
def margins_from_scenarios(
    scenarios: ArrayLike,
    pnl: ArrayLike,
    confidence: float = Default.confidence,
    *,
    super_confidence: float = Parameters.super_confidence,
    method: Method = "percentile",
    seed: int = Default.seed,
) -> ScenarioMargins:
    """`scenarios` is days × scenarios, with losses negative. The PIT is NaN where `pnl` is.

    "percentile" interpolates linearly, as spreadsheets do. "unbiased" places the quantile so that sound scenarios give
    the target rate. "worst" takes the largest loss, as SPAN does.

    Returns:
        Each day's `margin`, and where the scenarios allow, its `super_margin`, `es` and `pit`, as `backtest` takes
        them.

    Examples:
        >>> random = np.random.default_rng(0)
        >>> scenarios, pnl = random.normal(size=(250, 999)), random.normal(size=250)
        >>> marginproof.margins_from_scenarios(scenarios, pnl, method="unbiased").exceedance_rate
        0.01

    References:
        Hurlin and Pérignon (2012), eq. 3 and 4.
    """
    parameters = Parameters(confidence=confidence, super_confidence=super_confidence, seed=seed)
    values, realised = np.asarray(scenarios, dtype=np.float64), np.asarray(pnl, dtype=np.float64)
    if values.ndim != 2 or values.shape[1] < 2 or realised.shape != values.shape[:1] or not np.isfinite(values).all():
        cause = f"Its shape is {values.shape} beside {realised.shape} for pnl, or it has missing values."
        raise InputError("scenarios", cause, "Pass a full row of two or more scenario P&Ls for each day.")
    if method == "worst":
        return ScenarioMargins(margin=-values.min(axis=1), super_margin=None, es=None, pit=None, exceedance_rate=None)

    alpha, count = parameters.alpha, values.shape[1]
    rule: Literal["linear", "weibull"] = "linear" if method == "percentile" else "weibull"
    quantile, far_quantile = np.quantile(values, [alpha, parameters.super_alpha], axis=1, method=rule)
    rank = (count - 1) * alpha + 1 if method == "percentile" else max((count + 1) * alpha, 1)
    tail = values <= quantile[:, None]
    reaches_far = super_confidence > confidence and (count + 1) * parameters.super_alpha >= 1

    # The realised P&L is equally likely to take any rank among the scenarios; spread within its rank, it is uniform.
    below, tied = (values < realised[:, None]).sum(axis=1), (values == realised[:, None]).sum(axis=1)
    pit = (below + (tied + 1) * np.random.default_rng([seed, 5]).random(realised.size)) / (count + 1)
    return ScenarioMargins(
        margin=-quantile,
        super_margin=-far_quantile if reaches_far else None,
        es=-(values * tail).sum(axis=1) / tail.sum(axis=1) if rank >= 2 else None,
        pit=np.where(np.isnan(realised), np.nan, pit),
        exceedance_rate=rank / (count + 1),
    )
