"""Which columns hold the prices."""

import numpy as np

from app.core.problems import ProblemError
from app.reading.cells import Column
from app.reading.intake import Intake, names_of
from app.reading.prices.derived import set_aside_derived
from app.reading.roles import PRICE, Role
from app.reading.table import Table
from marginproof.core.arrays import Floats
from marginproof.volatility import MIN_MOVES_TO_JUDGE, wanders

SERIES = Role(
    "series",
    "Series",
    "Splits the rows into instruments.",
    "label",
    alone="series,ticker,symbol,instrument,asset,underlying,risk factor",
)
RETURN = Role(
    "return",
    "Return",
    "Daily returns in any unit, for a file without prices.",
    anywhere="return,returns,ret,rendite,rendement,rendimiento,rendimento,retorno,доходность,getiri,收益率,报酬率,報酬率,"
    "収益率,リターン,수익률",
    unless="cumulative,cum,total,ytd,mtd,index",
)


_SETTLEMENT = Role(
    "settlement",
    "Settlement",
    "",
    alone="settle,settlement,settle price,settlement price,расчетная цена,结算价,清算値,정산가",
)
_DETAIL = Role(
    "detail",
    "Detail",
    "",
    anywhere="volume,turnover,open interest,объем,hacim,成交量,成交额,持仓量,出来高,거래량",
    alone="open,high,low,change,chg,vol,oi,year,month,week,weekday",
)


def price_columns(intake: Intake) -> list[Column]:
    """Prices come first, then returns, then whatever numbers no header explains, as under tickers."""
    if not intake.is_chosen(RETURN):
        intake.release([column for column in intake.columns(RETURN) if _is_an_index(intake, column)])
    for table in intake.tables:
        set_aside_derived(intake, table)
    prices, returns = intake.columns(PRICE), intake.columns(RETURN)
    if returns and (not prices or (intake.is_chosen(RETURN) and not intake.is_chosen(PRICE))):
        intake.release(prices)
        for column in returns:
            _check_returns(intake, column)
        return returns
    intake.release(returns)
    if intake.is_chosen(PRICE):
        return prices
    for table in intake.tables:
        prefer_settlement(intake, table)
        found = intake.columns(PRICE, table)
        if len(found) > 1 and sum(PRICE.is_named_by(column.name) for column in found) == 1:
            intake.column(PRICE, table)  # Sets aside "Adj Close" and its like.
    if not prices:
        # Of several files, one that holds margins or volatilities is not searched.
        unexplained = [table for table in intake.tables if not _has_amounts(intake, table)]
        for table in unexplained or intake.tables[:1]:
            intake.assign(unnamed_levels(intake, table), PRICE)
    if not intake.columns(PRICE):
        problem = intake.missing(PRICE).problem
        remedy = "Name it with price_column, or with return_column if it holds returns."
        raise ProblemError(problem.cause, remedy, file=problem.file, option=PRICE.option, fixes=problem.fixes)
    if not prices:
        intake.warn("role_inferred", f"{names_of(intake.columns(PRICE))} taken as prices.")
    return intake.columns(PRICE)


def note_unread(intake: Intake, remedy: str) -> None:
    """A margin, a volatility or another instrument may stand under a header that is not recognised."""
    unread = [c for table in intake.tables for c in unnamed_levels(intake, table) if not PRICE.suits(c.name)]
    if unread and not intake.is_chosen(PRICE):
        intake.warn("unused_numbers", f"Not read: {names_of(unread)}. {remedy}")


def unnamed_levels(intake: Intake, table: Table) -> list[Column]:
    return [c for c in intake.free_numbers(table) if not is_detail(c) and _could_be_prices(_known(intake, c))]


def _has_amounts(intake: Intake, table: Table) -> bool:
    return any(role and role.content == "number" for role in map(intake.role_of.get, table.columns))


def _known(intake: Intake, column: Column) -> Floats:
    values = intake.numbers(column)
    return values[~np.isnan(values)]


def _could_be_prices(values: Floats) -> bool:
    """A price stays close to the one before, where P&L, returns and volumes do not."""
    return values.size > 2 and bool(np.median(np.abs(np.diff(values))) < 0.1 * np.median(values))


def _is_an_index(intake: Intake, column: Column) -> bool:
    """Such as "MSCI World Net Return", which holds levels."""
    try:
        values = _known(intake, column)
    except ProblemError:
        return False  # It is refused later, if it is used at all.
    return values.size >= MIN_MOVES_TO_JUDGE and values.min() > 0 and wanders(values)


def _check_returns(intake: Intake, column: Column) -> None:
    values = _known(intake, column)
    if values.size >= MIN_MOVES_TO_JUDGE and values.min() > 0:
        remedy = "Write a rise of 1% as 0.01 or 1, not as 1.01. If these are levels, name them with price_column."
        raise column.problem("Every return is above zero.", remedy, None, PRICE.option, [intake.reference(column)])


def is_detail(column: Column) -> bool:
    return _DETAIL.suits(column.own_name)


def prefer_settlement(intake: Intake, table: Table) -> None:
    """The other prices of a day's trading are the same instrument, and margin is called on this one."""
    found = intake.columns(PRICE, table)
    settled = [column for column in found if _SETTLEMENT.suits(column.name)]
    if len(found) > 1 and len(settled) == 1 and not intake.is_chosen(PRICE):
        others = [column for column in found if column is not settled[0]]
        intake.release(others)
        message = f"{names_of(settled)} is taken as the price. For {names_of(others)}, set price_column."
        intake.warn("price_chosen", message, *intake.fixes(PRICE, others))
