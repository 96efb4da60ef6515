"""The columns that an exchange or a vendor gives beside the price."""

from app.reading.cells import Column
from app.reading.intake import Intake, names_of
from app.reading.roles import PRICE, Role
from app.reading.table import Table

_SETTLEMENT = Role(
    "settlement", "Settlement", "", alone="settle,settlement,settle price,settlement price,расчетная цена"
)
_DETAIL = Role(
    "detail",
    "Detail",
    "",
    anywhere="volume,turnover,open interest",
    alone="open,high,low,change,chg,vol,oi,year,month,week,weekday",
)


def is_detail(column: Column) -> bool:
    return _DETAIL.suits(column.name)


def prefer_settlement(intake: Intake, table: Table) -> None:
    """The other prices of a day's trading are the same instrument, and margin is called on this one."""
    found = intake.columns(PRICE, table)
    settled = [column for column in found if _SETTLEMENT.suits(column.name)]
    if len(found) > 1 and len(settled) == 1 and not intake.is_chosen(PRICE):
        others = [column for column in found if column is not settled[0]]
        intake.release(others)
        message = f"{names_of(settled)} is taken as the price. For {names_of(others)}, set price_column."
        intake.warn("price_chosen", message)
