from dataclasses import replace
from typing import Annotated, Any, ClassVar, Self

from pydantic import BeforeValidator, Field, model_validator

import marginproof
from app.core.options import (
    MAX_SHARE,
    CommaSeparated,
    Confidence,
    Fraction,
    Share,
    Text,
    argument,
    as_fraction,
    limits_of,
    option,
)
from app.reading.initial_margin.columns import PATH, PORTFOLIO, VARIATION
from app.reading.initial_margin.columns import SCALING as SCALING_ROLE
from app.reading.roles import DATE, Role, options_with_columns
from app.reading.tenors import tenor_days
from marginproof import InputError, MarginScaling
from marginproof.analyses.dim import EXPOSURE_HAIRCUT, SCALING, EstimatorChoice, Model
from marginproof.core.conventions import SIDES, Side

TRADE = Role("trade", "Trade", "Trades, which are netted within an asset class.", "label", alone="trade,trade id,id")
ASSET_CLASS = Role(
    "asset_class",
    "Asset class",
    "Asset classes, whose margins are summed without netting.",
    "label",
    alone="asset class,product class,risk class,class",
)
DEPTH = Role("depth", "Depth", "Open Source Risk Engine's layer. Only depth 0 is read.", alone="depth")
REGRESSOR = Role("regressor", "Regressors", "Further regressors, such as risk factors.", anywhere="regressor")
CASH_FLOW = Role(
    "cash_flow",
    "Cash flow",
    "What the portfolio received since the date before; negative if it paid.",
    anywhere="cash flow,cash flows,cashflow,cashflows",
    alone="flow,flows,payment,payments",
    unless="date,cumulative,discounted,pv,npv",
)
SCALING_HISTORY = replace(SCALING_ROLE, description="In a file of its own: the margin over the model's, by date.")
VALUE = Role(
    "value",
    "Value",
    "The portfolio's value.",
    anywhere="value,npv,mtm,pv,mark to market",
    unless="at risk,margin,im,simm",
)
REALISED_POSTED = Role(
    "realised_posted", "Posted margin", "The margin really posted.", anywhere="posted", unless=VARIATION
)
REALISED_RECEIVED = Role(
    "realised_received", "Received margin", "The margin really received.", anywhere="received", unless=VARIATION
)
REALISED = Role(
    "realised",
    "Realised margin",
    "The margin really called, if the same for both sides.",
    anywhere="margin,im,simm",
    alone="realised,realized",
    unless=f"{VARIATION},period",
)
MARGINS = (REALISED_POSTED, REALISED_RECEIVED, REALISED)
ROLES = (DATE, PATH, PORTFOLIO, TRADE, ASSET_CLASS, DEPTH, REGRESSOR, CASH_FLOW, SCALING_HISTORY, VALUE, *MARGINS)


Haircut = Annotated[float, Fraction]


def _as_curve(value: Any) -> Any:
    """A number, or a term structure such as 1m:10%,1y:25%."""
    if not isinstance(value, str) or ":" not in value:
        return as_fraction(value)
    points = [point.partition(":")[::2] for point in value.split(",")]
    curve = {tenor_days(horizon.strip(), None): as_fraction(amount) for horizon, amount in points}
    if len(curve) < len(points) or not all(days is not None and days % 1 == 0 for days in curve):
        raise ValueError("should give each horizon once, as in 10:5%,1y:25%")
    return curve


Curve = Annotated[float | dict[int, float], BeforeValidator(_as_curve)]


def _scaling(name: str, title: str, description: str, group: str = "Meaning") -> Any:
    """An option that is a field of MarginScaling."""
    return option(SCALING.defaults[name], title, description, group=group, **limits_of(SCALING.rules[name]))


class DimOptions(options_with_columns(ROLES)):  # type: ignore[misc]
    function: ClassVar = marginproof.dim

    initial_margin: float | None = _scaling(
        "today", "Today's margin", "The margin called today, to scale both sides to.", group="Main"
    )
    confidence: Annotated[float, Confidence] = argument("Confidence", "The margin's level.", group="Main")
    model: Model = argument("Model", "The model to chart, test and export.", group="Main")

    portfolio: Text | None = option(None, "Portfolio", "The one netting set to read, of several.", group="Meaning")
    margin_period: int = argument("Margin period", "Business days that the margin covers.", group="Meaning")
    mpor: int | None = argument("Margin period of risk", "Business days of exposure, if they differ.", group="Meaning")
    posted_margin: float | None = _scaling("today", "Posted today", "Today's posted margin, if the sides differ.")
    received_margin: float | None = _scaling("today", "Received today", "Today's received margin, likewise.")
    posted_long_run: Curve | None = _scaling("long_run", "Posted long run", "The scaling far ahead, α∞.")
    received_long_run: Curve | None = _scaling("long_run", "Received long run", "The scaling far ahead, α∞.")
    posted_speed: Curve = _scaling("speed", "Posted reversion", "The yearly rate of reversion to α∞.")
    received_speed: Curve = _scaling("speed", "Received reversion", "The yearly rate of reversion to α∞.")
    posted_haircut: Curve = _scaling(
        "haircut", "Posted haircut", "A prudent one is negative: -25%, or 1m:-10%,1y:-25%."
    )
    received_haircut: Curve = _scaling(
        "haircut", "Received haircut", "A prudent one is positive: 25%, or 1m:10%,1y:25%."
    )

    estimator: EstimatorChoice = argument("Estimator", "How the regression finds each path's margin.")
    bandwidth: float | None = argument("Bandwidth", "The kernel's width, in standard deviations of the value.")
    exposure_haircuts: Annotated[list[Annotated[Haircut, Field(**limits_of(EXPOSURE_HAIRCUT))]], CommaSeparated] = (
        argument("Exposure haircuts", "Haircuts at which to show the exposure.", max_length=5)
    )
    tolerance: Annotated[float, Share] = argument(
        "Tolerance", "How far too low the margin may be before it fails.", le=MAX_SHARE
    )
    simulations: int = argument("Simulations", "Draws behind each p-value.")
    exported_paths: int = option(200, "Exported paths", "Paths in the table of forecasts by path.", ge=20, le=2000)

    @model_validator(mode="after")
    def _suits_the_scaling(self) -> Self:
        for side in SIDES:
            try:
                self.scaling(side)
            except InputError as error:
                raise InputError(f"{side}_{error.argument}", error.cause, error.remedy) from error
        return self

    def scaling(self, side: Side) -> MarginScaling:
        today, long_run, speed, haircut = (
            getattr(self, f"{side}_{name}") for name in ("margin", "long_run", "speed", "haircut")
        )
        return MarginScaling(today=today or self.initial_margin, long_run=long_run, speed=speed, haircut=haircut)
