"""Which columns hold the prices."""

import numpy as np

from app.reading.cells import Column
from app.reading.intake import Intake, names_of
from app.reading.roles import PRICE, Role
from app.reading.table import Table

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
    anywhere="return,returns,ret,rendite,rendement,rendimiento,rendimento,retorno,доходность",
    unless="cumulative,cum,total,ytd,mtd,index",
)


def price_columns(intake: Intake) -> list[Column]:
    """Prices come first, then returns, then whatever numbers no header explains, as under tickers."""
    prices, returns = intake.columns(PRICE), intake.columns(RETURN)
    if returns and (not prices or (intake.is_chosen(RETURN) and not intake.is_chosen(PRICE))):
        intake.release(prices)
        return returns
    intake.release(returns)
    if not intake.is_chosen(PRICE):
        for table in intake.tables:
            found = intake.columns(PRICE, table)
            if len(found) > 1 and sum(PRICE.is_named_by(column.name) for column in found) == 1:
                intake.column(PRICE, table)  # Sets aside "Adj Close" and its like.
    if not prices:
        # Of several files, one that holds margins or volatilities is not searched.
        unexplained = [table for table in intake.tables if not _has_amounts(intake, table)]
        for table in unexplained or intake.tables[:1]:
            intake.assign([c for c in intake.free_numbers(table) if _could_be_prices(intake, c)], PRICE)
        if not intake.columns(PRICE):
            raise intake.missing(PRICE)
        intake.caution("role_inferred", f"{names_of(intake.columns(PRICE))} taken as prices.")
    return intake.columns(PRICE)


def _has_amounts(intake: Intake, table: Table) -> bool:
    return any(role and role.content == "number" for role in map(intake.role_of.get, table.columns))


def _could_be_prices(intake: Intake, column: Column) -> bool:
    """A price stays close to the one before, where P&L, returns and volumes do not."""
    values = intake.numbers(column)
    values = values[~np.isnan(values)]
    return values.size > 2 and bool(np.median(np.abs(np.diff(values))) < 0.1 * np.median(values))
