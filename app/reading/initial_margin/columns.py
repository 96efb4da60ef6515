"""The roles that the columns can have."""

from dataclasses import replace

from app.reading.roles import ACCOUNT, Role

PORTFOLIO = replace(ACCOUNT, name="portfolio", label="Portfolio", description="Splits the rows into portfolios.")
VARIATION = "variation,var margin,vm"


HORIZON = Role(
    "horizon", "Horizon", "How far ahead: business days, or 2w, 3m, 1y.", "label", anywhere="horizon", alone="h,tenor"
)
SIDE = Role("side", "Side", "Posted or received.", "label", alone="side,direction,margin side,im side")
PATH = Role(
    "path",
    "Path",
    "The simulated path.",
    "label",
    alone=",".join(
        f"{word}{end}" for word in ("path", "sample", "scenario", "simulation") for end in ("", " id", " no")
    ),
)
_NO_MARGIN = f"{VARIATION},pnl,profit,loss,error,npv,mtm"
REALISED = Role(
    "realised",
    "Realised margin",
    "The margin that was called at the horizon.",
    anywhere="realised,realized,actual,observed,outcome",
    unless=_NO_MARGIN,
)
FORECAST = Role(
    "forecast",
    "Forecast",
    "The forecast of that margin.",
    anywhere="forecast,predicted,projected,dim",
    unless=_NO_MARGIN,
)
SCALING = Role("scaling", "Scaling", "The margin over the model's own, α₀, on that date.", alone="scaling,ratio,alpha")
