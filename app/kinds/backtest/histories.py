"""An account's whole past, from which the standard margins are built. It includes the days before those tested."""

import numpy as np
import pandas as pd

from app.kinds.backtest.columns import POSITION
from app.kinds.backtest.moves import pnl_by_side
from app.kinds.backtest.options import BacktestOptions
from app.kinds.backtest.series import Side
from app.reading.alignment import Source
from app.reading.cells import Column
from app.reading.intake import Intake
from app.reading.prices.series import in_period
from app.reading.roles import PRICE
from marginproof.analyses.backtest import History
from marginproof.core.arrays import Floats, Ints


def history_of(
    intake: Intake, options: BacktestOptions, value: Column, days: Source, side: Side, confidence: float
) -> tuple[History, Ints]:
    """With each row's place in it. It leaves out the days on which the market was closed, and ends with `end`."""
    priced = intake.role_of[value] is PRICE
    is_daily = priced or options.build_pnl
    whole = options.model_copy(update={"start": None} | ({"horizon": 1} if is_daily else {}))
    with intake.on_trial():
        pnl = pnl_by_side(intake, whole, value, days, value.name, [side])[side]
    prices = intake.numbers(value)[days.rows.at] if priced else None
    kept = in_period(days, None, options.end) & (True if prices is None else ~np.isnan(prices))
    position = _position(intake, days, kept)
    if prices is not None and (prices[kept] > 0).all():  # Moves are in proportion to the price before them.
        position = np.append(prices[kept][:1], prices[kept]) * (1 if position is None else position)
    return History(pnl[kept], options.parameters(confidence), is_daily, position), np.cumsum(kept) - 1


def _position(intake: Intake, days: Source, kept: np.ndarray) -> Floats | None:
    if not (column := intake.column(POSITION, days.table)):
        return None
    sizes = pd.Series(intake.numbers(column)[days.rows.at][kept]).ffill().to_numpy()
    return np.append(sizes, sizes[-1:])
