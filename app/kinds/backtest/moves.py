"""One account's P&L, from its P&L, losses or prices, over one day or over the horizon."""

from collections.abc import Collection
from functools import partial

import numpy as np

from app.kinds.backtest.columns import BREACH, LOSS
from app.kinds.backtest.options import BacktestOptions
from app.kinds.backtest.series import Side
from app.reading.alignment import Source
from app.reading.cells import Column
from app.reading.intake import Intake
from app.reading.prices.series import OUTSIDE_PERIOD, in_period, no_value, read_series
from app.reading.roles import PRICE
from marginproof import horizon_pnl
from marginproof.core.arrays import Flags, Floats
from marginproof.core.periods import unbroken_periods


def pnl_by_side(
    intake: Intake, options: BacktestOptions, column: Column, days: Source, name: str, tested: Collection[Side]
) -> dict[Side, Floats]:
    """NaN on the days that cannot be tested, which are counted by reason."""
    role = intake.role_of[column]
    values = (pnl_of_flags(intake, column) if role is BREACH else intake.numbers(column))[days.rows.at]
    wanted = in_period(days, options.start, options.end)
    open_days = ~np.isnan(values) if role is PRICE else np.ones(values.size, dtype=bool)
    intake.leave_out(np.count_nonzero(wanted & ~open_days), no_value(column))
    if not open_days.any():
        return dict.fromkeys(tested, values)
    if role is PRICE:
        values, wanted = values[open_days], wanted[open_days]
        values = _rounded(np.diff(values, prepend=np.nan), values)
        # A period's P&L starts from the close before its first day, and may run on past the last.
        used = np.convolve(wanted, np.ones(options.horizon + 1))[1 : wanted.size + 1] > 0
        prices = read_series(intake, column, days, _among(open_days, used) == 1, name)
        faults = {"no earlier price": np.isnan(values)}
        faults |= {reason: _among(used, marked) == 1 for reason, marked in prices.breaks.items()}
    else:
        faults = {"no P&L": np.isnan(values)}
        values = 0.0 - values if options.loss_positive or role is LOSS else values
    if options.multiplier != 1:
        values = _rounded(values * options.multiplier, values * options.multiplier)
    if role is PRICE:
        values = np.where(np.any(list(faults.values()), axis=0), np.nan, values)

    sides = {side: values if side == "long" else 0.0 - values for side in tested}
    faults = {OUTSIDE_PERIOD: ~wanted} | faults
    if options.horizon > 1 and (options.build_pnl or role is PRICE):
        periods = unbroken_periods(None if days.rows.dates is None else days.rows.dates[open_days])
        over_horizon = partial(horizon_pnl, horizon=options.horizon, worst_loss=options.worst_loss)
        sides = {key: np.concatenate([over_horizon(pnl[period]) for period in periods]) for key, pnl in sides.items()}
        faults["a horizon that meets a gap or the end of the data"] = np.isnan(next(iter(sides.values())))
        if not options.overlapping:
            first = int(role is PRICE)
            faults["a day inside a non-overlapping period"] = np.arange(values.size) % options.horizon != first

    usable = np.ones(values.size, dtype=bool)
    for reason, fault in faults.items():
        intake.leave_out(np.count_nonzero(usable & fault), reason)
        usable &= ~fault
    if usable.all() and open_days.all():
        return sides
    return {key: _among(open_days, np.where(usable, pnl, np.nan)) for key, pnl in sides.items()}


def pnl_of_flags(intake: Intake, column: Column) -> Floats:
    """A stand-in that exceeds a margin of 1 on the flagged days."""
    return 0.0 - 2 * intake.flags(column)


def _among(chosen: Flags, values: Floats | Flags) -> Floats:
    """The values on the `chosen` days, and NaN on the others."""
    spread = np.full(chosen.size, np.nan)
    spread[chosen] = values
    return spread


def _rounded(values: Floats, source: Floats) -> Floats:
    """Without the binary error of arithmetic on `source`, which could turn a tie into an exceedance."""
    return values.round(13 - int(np.log10(np.nanmax(np.abs(source), initial=1e-100))))
