"""The roles that the columns can have."""

from dataclasses import replace

from app.reading.initial_margin import columns as forecasts
from app.reading.initial_margin.columns import HORIZON, PATH, PORTFOLIO, REALISED, SIDE
from app.reading.roles import DATE, Role

REAL_WORDS = ("realised", "realized", "actual", "real", "observed")

REALISED_PNL = Role(
    "realised_pnl",
    "Realised P&L",
    "The real P&L over the margin period of risk that follows the horizon.",
    anywhere=",".join(f"{word} pnl,pnl {word}" for word in REAL_WORDS),
)
PNL = Role("pnl", "Simulated P&L", "The same P&L on the path.", anywhere="pnl,profit")
FORECAST = replace(forecasts.FORECAST, description="The forecast margin on the path.", alone="margin,im,initial margin")

ROLES = (DATE, PORTFOLIO, HORIZON, SIDE, PATH, REALISED_PNL, PNL, REALISED, FORECAST)
