"""Columns of numbers that could be a margin, a shortfall or a P&L, and were not used."""

from app.kinds.backtest.columns import ES, LOSS, PNL
from app.kinds.backtest.options import BacktestOptions
from app.kinds.backtest.series import DailySeries
from app.kinds.backtest.sifting import OTHER_WORDS
from app.kinds.backtest.value_columns import VALUE_ROLES, is_forecast
from app.reading.cells import Column
from app.reading.intake import Intake
from app.reading.relations import correlation, size_ratio, two_signed
from app.reading.roles import MARGIN, PRICE, Role
from app.reading.unused import unaccounted, warn_of_unused_as
from app.reading.vocabulary import words_of
from marginproof.core.arrays import Floats

LIKE_A_MARGIN = (1.5, 8)  # In mean moves.
LIKE_THE_PNL = 0.7
OF_A_MARKET = {"benchmark", "index", "market"}


def could_be_margin(intake: Intake, column: Column, pnl: Floats) -> bool:
    values = intake.numbers(column)
    other = MARGIN.is_ruled_out_by(column.name) or OTHER_WORDS & set(words_of(column.name)) or PRICE.suits(column.name)
    return not other and not two_signed(values) and 0.5 < size_ratio(values, pnl) < 60


def warn_of_unused(intake: Intake, options: BacktestOptions, series: list[DailySeries]) -> None:
    """Prominently, where the data look just like a margin or the P&L and the user has not chosen another."""
    first = series[0]
    found: dict[tuple[Role, bool], list[Column]] = {}
    for column in unaccounted(intake) if not first.flags_only else ():
        values, words = intake.numbers(column), set(words_of(column.name))
        ratio = size_ratio(values, first.pnl)
        if words & OTHER_WORDS:
            continue
        if ES.suits(column.name):
            found.setdefault((ES, False), []).append(column)
        elif (
            not two_signed(values) and (MARGIN.suits(column.name) or 0.5 < ratio < 60) and not PRICE.suits(column.name)
        ):
            alike = could_be_margin(intake, column, first.pnl) and LIKE_A_MARGIN[0] < ratio < LIKE_A_MARGIN[1]
            found.setdefault((MARGIN, alike and not intake.is_chosen(MARGIN)), []).append(column)
        elif two_signed(values) and (
            PNL.suits(column.name) or LOSS.suits(column.name) or 0.05 < ratio * options.multiplier < 20
        ):
            beside = column.rows is first.pnl_column.rows and not (is_forecast(column) or words & OF_A_MARKET)
            alike = beside and LIKE_THE_PNL < abs(correlation(values[first.at], first.pnl)) < 1 - 1e-6
            open_choice = not any(map(intake.is_chosen, VALUE_ROLES)) and not first.from_prices and 0.3 < ratio < 3
            found.setdefault((PNL, alike and open_choice), []).append(column)
    for (role, prominent), columns in found.items():
        warn_of_unused_as(intake, role, columns, beside_others=role is MARGIN, prominent=prominent)
