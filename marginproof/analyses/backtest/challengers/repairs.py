"""Changes to the user's own margin. Each day's is tuned on the days before it."""

from dataclasses import replace

import numpy as np
from scipy.special import stdtrit

from marginproof.analyses.backtest.challengers.models import History
from marginproof.analyses.backtest.challengers.past import TEN_YEARS, Past
from marginproof.core.arrays import Floats
from marginproof.stats.exceedances.stress import SHOCK_DEGREES, forecast_stress

REPAIRS = {
    "multiple": "Your margin times a flat multiple",
    "addon": "Your margin plus a flat add-on",
    "stress_top_up": "Your margin with a top-up on turbulent days",
    "fhs_on_margin": "Filtered historical simulation scaled by your margin",
}
MAX_TOP_UP = 10


def repairs(history: History, margin: Floats) -> dict[str, Floats]:
    """`margin` is NaN where there is none. Tomorrow's is taken to be the latest."""
    alpha, lag, losses = history.parameters.alpha, history.outcome_lag, -history.outcomes
    own = np.append(margin, margin[~np.isnan(margin)][-1])
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        multiple = Past(np.where(margin > 0, losses / margin, np.nan), lag).upper_quantile(alpha, TEN_YEARS)
    scaled = replace(history, position=own)
    return {
        "multiple": own * np.maximum(multiple, 0),
        "addon": own + np.maximum(Past(losses - margin, lag).upper_quantile(alpha, TEN_YEARS), 0),
        "stress_top_up": own * _top_up(np.append(losses, np.nan), own, alpha, lag),
        "fhs_on_margin": scaled.in_money(scaled.filtered()),
    }


def _top_up(losses: Floats, margin: Floats, alpha: float, lag: int) -> Floats:
    """The multiple that brings the forecast chance of an exceedance back to alpha."""
    # A day whose outcome is not known is taken as a typical one.
    typical = margin / -stdtrit(SHOCK_DEGREES, alpha) / np.sqrt((SHOCK_DEGREES - 2) / SHOCK_DEGREES)
    stress = forecast_stress(
        np.nan_to_num(np.where(np.isnan(losses), typical, losses)), np.nan_to_num(margin), alpha, lag
    )
    cover = np.minimum(stdtrit(SHOCK_DEGREES, stress.chance), stdtrit(SHOCK_DEGREES, alpha) / MAX_TOP_UP)
    return np.where(stress.days, stdtrit(SHOCK_DEGREES, alpha) / cover, 1.0)
