"""One account's P&L, from its P&L, losses or prices, over one day or over the horizon."""

import numpy as np

from app.core.problems import quoted
from app.kinds.backtest.columns import LOSS
from app.kinds.backtest.options import BacktestOptions
from app.kinds.backtest.series import Side
from app.reading.alignment import Source
from app.reading.cells import Column
from app.reading.intake import Intake
from app.reading.ordering import require_dates
from app.reading.roles import CONTRACT, PRICE
from marginproof import horizon_pnl
from marginproof.core.arrays import Flags, Floats
from marginproof.core.wording import counted

LONGEST_HOLIDAY_DAYS = 12


def pnl_by_side(intake: Intake, options: BacktestOptions, column: Column, days: Source) -> dict[Side, Floats]:
    """NaN on the days that cannot be tested, which are counted by reason."""
    role, values = intake.role_of[column], intake.numbers(column)[days.rows.at]
    if role is PRICE:
        values = _rounded(np.diff(values, prepend=np.nan), values)
        faults = {"no price on that day or the one before": np.isnan(values)}
        faults["a gap in the prices"] = _after_a_gap(days)
        if zeros := np.count_nonzero(intake.numbers(column)[days.rows.at] == 0):
            message = f"{quoted(column.name)} is 0 on {counted(int(zeros), 'day')}. If that means no price, blank it."
            intake.caution("zero_price", message, prominent=True)
        if contract := intake.column(CONTRACT, days.table):
            faults["a roll to the next contract"] = (
                np.diff(intake.labels(contract).codes[days.rows.at], prepend=-2) != 0
            )
    else:
        faults = {"no P&L": np.isnan(values)}
        values = 0.0 - values if options.loss_positive or role is LOSS else values
    if options.multiplier != 1:
        values = _rounded(values * options.multiplier, values * options.multiplier)
    values = np.where(np.any(list(faults.values()), axis=0), np.nan, values)

    side = options.side or ("both" if role is PRICE else "long")
    both: dict[Side, Floats] = {"long": values, "short": 0.0 - values}
    sides = {name: pnl for name, pnl in both.items() if side in (name, "both")}
    faults = {"a date outside start and end": ~_in_period(options, days)} | faults
    if options.horizon > 1 and (options.build_pnl or role is PRICE):
        sides = {name: horizon_pnl(pnl, options.horizon, worst_loss=options.worst_loss) for name, pnl in sides.items()}
        faults["a horizon that meets a gap or the end of the data"] = np.isnan(next(iter(sides.values())))
        if not options.overlapping:
            faults["a day inside a non-overlapping period"] = np.arange(values.size) % options.horizon != (
                role is PRICE
            )

    usable = np.ones(values.size, dtype=bool)
    for reason, fault in faults.items():
        intake.leave_out(np.count_nonzero(usable & fault), reason)
        usable &= ~fault
    return {name: np.where(usable, pnl, np.nan) for name, pnl in sides.items()}


def _after_a_gap(days: Source) -> Flags:
    """Days whose move spans far more than one period, and more than a long holiday does."""
    if days.rows.dates is None or days.rows.dates.size < 3:
        return np.zeros(days.rows.at.size, dtype=bool)
    steps = np.diff(days.rows.dates) / np.timedelta64(1, "D")
    return np.append(False, steps > max(LONGEST_HOLIDAY_DAYS, 3 * float(np.median(steps))))


def _rounded(values: Floats, source: Floats) -> Floats:
    """Without the binary error of arithmetic on `source`, which could turn a tie into an exceedance."""
    return values.round(13 - int(np.log10(np.nanmax(np.abs(source), initial=1e-100))))


def _in_period(options: BacktestOptions, days: Source) -> Flags:
    if not (options.start or options.end):
        return np.ones(days.rows.at.size, dtype=bool)
    dates = require_dates(days.table, days.rows, "for start and end").astype("M8[D]")
    return (dates >= np.datetime64(options.start or dates[0])) & (dates <= np.datetime64(options.end or dates[-1]))
