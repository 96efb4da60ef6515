"""Whether the book changes too much for models that see only its past P&L."""

from dataclasses import replace

import numpy as np

from marginproof.analyses.backtest.challengers.models import History
from marginproof.core.arrays import Floats
from marginproof.core.warnings import DataWarning

MAX_IDLE_SHARE = 0.1
MAX_VOLATILITY_RANGE = 30
MIN_GAIN = 0.08  # In log likelihood a day.


def book_warnings(history: History, margin: Floats) -> tuple[DataWarning, ...]:
    if not (sign := _sign_of_change(history, margin)):
        return ()
    remedy = "Give its size in position_column, or trust only the candidates that are built on your margin."
    message = f"The book seems to change too much for models of past P&L: {sign}. {remedy}"
    return (DataWarning("book_changes", message, prominent=True),)


def _sign_of_change(history: History, margin: Floats) -> str | None:
    moves, forecast = history.moves.observed, history.ewma_normal()
    if np.isnan(forecast).all():
        return None
    if (idle := float(np.mean(moves == 0))) > MAX_IDLE_SHARE:
        return f"the P&L is zero on {idle:.0%} of the days"
    low, high = np.nanquantile(forecast, [0.005, 0.995])
    if high > MAX_VOLATILITY_RANGE * low:
        return f"its volatility varies more than {MAX_VOLATILITY_RANGE}-fold"
    scaled = replace(history, position=np.append(margin, np.nan))
    with np.errstate(divide="ignore", invalid="ignore"):
        gains = _log_likelihoods(scaled) - _log_likelihoods(history)
    gains = gains[np.isfinite(gains)]
    return (
        "your margin foresees the size of the P&L far better than they do"
        if gains.size and gains.mean() > MIN_GAIN
        else None
    )


def _log_likelihoods(history: History) -> Floats:
    """Of each day's P&L, by a Laplace distribution, which one outlier cannot sway."""
    scale = 0.3 * history.in_money(history.ewma_normal())[:-1] / np.sqrt(history.moves_per_period)
    return -np.log(scale) - np.minimum(np.abs(history.pnl) / scale, 20)
