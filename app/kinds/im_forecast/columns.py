"""The roles that the columns can have."""

from app.reading.initial_margin.columns import FORECAST, HORIZON, PATH, PORTFOLIO, REALISED, SIDE
from app.reading.roles import DATE

ROLES = (DATE, PORTFOLIO, HORIZON, SIDE, PATH, REALISED, FORECAST)
