"""The roles of the columns of prices and of forecasts."""

from app.reading.forecasts.columns import FORECAST, HORIZON, ORIGIN, PATH, PIT, REALISED
from app.reading.roles import CONTRACT, DATE, PRICE, Role

FACTOR = Role(
    "factor",
    "Factor",
    "Splits the rows into risk factors.",
    "label",
    alone="factor,risk factor,factor name,factor id,rf,series,ticker,symbol,name,asset,instrument,underlying",
)
ASSET_CLASS = Role(
    "asset_class", "Asset class", "Each factor's class, beside a factor column.", "label", alone="asset class,class"
)

ROLES = (ORIGIN, DATE, HORIZON, FACTOR, ASSET_CLASS, PIT, REALISED, PATH, FORECAST, PRICE, CONTRACT)
