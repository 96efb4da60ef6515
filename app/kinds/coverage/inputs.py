"""Prices, with the margin and open interest at each close."""

from dataclasses import dataclass

import numpy as np

from app.kinds.coverage.margin_terms import confidence_of, in_money, stated_level, warn_of_horizon
from app.kinds.coverage.options import MARGIN, OPEN_INTEREST, CoverageOptions
from app.kinds.kind import Prepared
from app.kinds.work import Size
from app.reading.cells import Column
from app.reading.intake import Intake
from app.reading.levels import note_assumed_level
from app.reading.prices.columns import RETURN, note_unread, price_columns
from app.reading.prices.reading import Prices, only_one, read_prices
from app.reading.roles import PRICE
from marginproof.analyses.backtest import MarginSeries
from marginproof.analyses.coverage import actual_margin_warnings, margins_at_origins
from marginproof.core.arguments import Default
from marginproof.core.arrays import Floats
from marginproof.core.wording import counted, quoted
from marginproof.volatility import when


@dataclass(frozen=True)
class Market:
    prices: Prices
    margin: Floats | None
    open_interest: Floats | float | None


def prepare(intake: Intake, options: CoverageOptions) -> Prepared:
    column = intake.required(intake.role_of[price_columns(intake)[0]] or PRICE)
    prices = only_one(read_prices(intake, options, [column]))
    margin_column, interest_column = _margin_column(intake), intake.column(OPEN_INTEREST)
    used = [each for each in (column, margin_column, interest_column) if each]
    intake.refuse_idle_files(used, f"margin or open interest to the prices of {quoted(column.file)}", MARGIN)
    if not margin_column:
        note_unread(intake, "If one is the margin, name it with margin_column.")

    interest: Floats | float | None = options.open_interest
    with prices.placing_faults(margin=margin_column, open_interest=interest_column):
        options.settings().check_length(prices.history)
        margin = _margin(intake, options, prices, margin_column) if margin_column else None
        if interest_column and interest is None:
            interest = prices.history.beside("open_interest", prices.at_each_close(intake, interest_column, 1, None)[0])
        elif interest_column:
            intake.release([interest_column])
    forecasts = counted(prices.history.returns.size - options.window, "daily forecast")
    margins = "no actual margin" if margin is None else f"a margin on {np.count_nonzero(~np.isnan(margin)):,} days"
    description = f"{counted(prices.kept.size, 'price')} {prices.period}, giving {forecasts}, with {margins}."
    inferred = {"returns": prices.returns, "confidence": confidence_of(intake, options, margin_column)}
    return Prepared(Market(prices, margin, interest), Size.of([prices.kept.size]), description, inferred)


def _margin_column(intake: Intake) -> Column | None:
    found = intake.columns(MARGIN)
    maintenance = [column for column in found if "maintenance" in column.name.lower()]
    if len(found) == 2 and len(maintenance) == 1 and not intake.is_chosen(MARGIN):
        other = next(column for column in found if column is not maintenance[0])
        message = f"{quoted(maintenance[0].name)} is taken as the margin, since an account may fall to it."
        intake.warn(
            "margin_chosen", f"{message} For {quoted(other.name)}, set margin_column.", *intake.fixes(MARGIN, [other])
        )
        intake.release([other])
    return intake.column(MARGIN)


def _margin(intake: Intake, options: CoverageOptions, prices: Prices, column: Column) -> Floats:
    margin, carried = prices.at_each_close(intake, column, options.margin_lag, options.carry_margin)
    if np.count_nonzero(margin < 0) > np.count_nonzero(margin > 0):
        margin = 0.0 - margin
        intake.read_as[column] += ", written as negative"
    margin, history = in_money(intake, options, prices, column, margin), prices.history
    warn_of_horizon(intake, column)
    if intake.role_of[prices.column] is RETURN and options.margin_lag == 1 and not carried:
        message = "Each margin is set against the next day's return. If it is for its own day's, set margin_lag=0."
        intake.warn("margin_timing", message, {"margin_lag": "0"}, prominent=True)
    against = margins_at_origins(history, margin, options.window)[:-1]
    given = ~np.isnan(against)
    if unmargined := np.count_nonzero(~given):
        intake.warn("no_margin", f"{counted(int(unmargined), 'day')} without a margin serve only the models.")
    if (zeros := np.flatnonzero(against == 0)).size:
        first = when(history.labels[history.origins[zeros[0]]])
        message = (
            f"The margin is zero on {counted(zeros.size, 'day')}, from {first}, so any move exceeds it. "
            "If it is only unknown, leave those cells blank."
        )
        intake.warn("zero_margin", message, prominent=True)
    moves = options.multiplier * (history.prices[history.ends] - history.prices[history.ends - 1])[given]
    intake.add_warnings(actual_margin_warnings(moves, against[given]))
    if not options.confidence and not stated_level(intake, column):
        sides = {"long": moves, "short": 0.0 - moves}
        series = {
            side: MarginSeries(pnl=pnl, margin=against[given], confidence=Default.confidence)
            for side, pnl in sides.items()
        }
        note_assumed_level(intake, series, len(series), [column])
    return margin
