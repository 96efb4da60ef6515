"""One account's P&L, from its P&L, losses or prices, over one day or over the horizon."""

import numpy as np

from app.kinds.backtest.columns import LOSS
from app.kinds.backtest.options import BacktestOptions
from app.kinds.backtest.series import Side
from app.reading.alignment import Source
from app.reading.cells import Column
from app.reading.intake import Intake
from app.reading.prices.series import OUTSIDE_PERIOD, in_period, read_series
from app.reading.roles import PRICE
from marginproof import horizon_pnl
from marginproof.core.arrays import Floats


def pnl_by_side(
    intake: Intake, options: BacktestOptions, column: Column, days: Source, name: str
) -> dict[Side, Floats]:
    """NaN on the days that cannot be tested, which are counted by reason."""
    role, values = intake.role_of[column], intake.numbers(column)[days.rows.at]
    wanted = in_period(days, options.start, options.end)
    if role is PRICE:
        values = _rounded(np.diff(values, prepend=np.nan), values)
        faults = {"no price on that day or the one before": np.isnan(values)}
        # A period's P&L starts from the close before its first day, and may run on past the last.
        used = np.convolve(wanted, np.ones(options.horizon + 1))[1 : wanted.size + 1] > 0
        prices = read_series(intake, column, days, used, name)
        faults |= {reason: np.isin(np.arange(values.size), prices.kept[at]) for reason, at in prices.breaks.items()}
    else:
        faults = {"no P&L": np.isnan(values)}
        values = 0.0 - values if options.loss_positive or role is LOSS else values
    if options.multiplier != 1:
        values = _rounded(values * options.multiplier, values * options.multiplier)
    values = np.where(np.any(list(faults.values()), axis=0), np.nan, values)

    side = options.side or ("both" if role is PRICE else "long")
    both: dict[Side, Floats] = {"long": values, "short": 0.0 - values}
    sides = {key: pnl for key, pnl in both.items() if side in (key, "both")}
    faults = {OUTSIDE_PERIOD: ~wanted} | faults
    if options.horizon > 1 and (options.build_pnl or role is PRICE):
        sides = {key: horizon_pnl(pnl, options.horizon, worst_loss=options.worst_loss) for key, pnl in sides.items()}
        faults["a horizon that meets a gap or the end of the data"] = np.isnan(next(iter(sides.values())))
        if not options.overlapping:
            first = int(role is PRICE)
            faults["a day inside a non-overlapping period"] = np.arange(values.size) % options.horizon != first

    usable = np.ones(values.size, dtype=bool)
    for reason, fault in faults.items():
        intake.leave_out(np.count_nonzero(usable & fault), reason)
        usable &= ~fault
    return {key: np.where(usable, pnl, np.nan) for key, pnl in sides.items()}


def _rounded(values: Floats, source: Floats) -> Floats:
    """Without the binary error of arithmetic on `source`, which could turn a tie into an exceedance."""
    return values.round(13 - int(np.log10(np.nanmax(np.abs(source), initial=1e-100))))
