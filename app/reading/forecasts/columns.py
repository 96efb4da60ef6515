"""The roles of the columns of forecasts."""

from app.reading.roles import DATE, Role

ORIGIN = Role(
    "origin",
    "Origin",
    "The day on which each forecast was made, where the file has other dates too.",
    "date",
    anywhere="origin,forecast date,valuation date,start date",
)
HORIZON = Role(
    "horizon",
    "Horizon",
    "Each forecast's horizon: trading days, or a tenor such as 3m.",
    "label",
    anywhere="horizon,horizont,horizonte",
    alone="tenor,h,days,tenor days,tenor weeks,tenor months,tenor years",
    unless="date",
)
PIT = Role(
    "pit",
    "PIT",
    "The probability that the forecast gave to a value at or below the outcome.",
    anywhere="pit,pits,probability integral transform",
)
REALISED = Role(
    "realised",
    "Realised value",
    "Each forecast's outcome. Blank if there is none yet.",
    anywhere="realised,realized,realisation,realization,actual,outcome,observed",
    unless="date,vol,volatility,variance",
)
PATH = Role(
    "path",
    "Path",
    "Numbers the scenarios, where each has a row of its own.",
    "label",
    alone="path,path id,scenario,scenario id,sample,simulation,draw",
)
FORECAST = Role(
    "forecast",
    "Forecast scenarios",
    "Equally likely values: one column with a row for each, or a column for each.",
    anywhere="forecast,scenario,scenarios,path,sim,simulated,simulation,sample,draw",
    alone="value,npv,mtm",
    unless="date,mean,average,median,sd,std,stdev,vol,volatility,quantile,percentile,weight,probability,count",
)
FORECAST_ROLES = (ORIGIN, DATE, HORIZON, REALISED, PATH, FORECAST)
