from typing import Annotated, Any, ClassVar, Self

from pydantic import BeforeValidator, Field, model_validator

import marginproof
from app.core.options import CommaSeparated, Fraction, Text, argument, limits_of, option
from app.reading.forecasts.columns import FORECAST, HORIZON, ORIGIN, PATH, PIT, REALISED
from app.reading.forecasts.options import ForecastOptions, Tenor
from app.reading.roles import CONTRACT, DATE, PRICE, Role, options_with_columns
from marginproof import InputError
from marginproof.analyses.risk_factor import VALUE_RANGES, Calibration, Distance, settle_calibration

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


# Those that describe geometric Brownian motion, and mean nothing for a user's own forecasts.
MODEL_OPTIONS = ("calibration", "window", "step", "drift", "volatility")


def _each(name: str) -> Any:
    return Field(**limits_of(VALUE_RANGES[name]))


def _as_assignments(value: Any) -> Any:
    return [f"{name}={label}" for name, label in value.items()] if isinstance(value, dict) else value


Drifts = Annotated[list[Annotated[float, Fraction, _each("drift")]], CommaSeparated]
Volatilities = Annotated[list[Annotated[float, Fraction, _each("volatility")]], CommaSeparated]
Correlations = Annotated[list[Annotated[float, Fraction, _each("correlation")]], CommaSeparated]


class RiskFactorOptions(options_with_columns(ROLES), ForecastOptions):  # type: ignore[misc]
    function: ClassVar = marginproof.backtest_risk_factors

    calibration: Calibration | None = argument(
        "Calibration",
        "Rolling: from the window before each forecast. Fixed: as given, or else from the first window.",
        group="Meaning",
    )
    window: Annotated[int, Tenor] = argument("Window", "Daily returns in a calibration.", group="Meaning")
    step: Annotated[int, Tenor] = argument("Step", "Trading days between forecasts.", group="Meaning")
    drift: Drifts = argument(
        "Drift", "A year's, such as 2%: one for all series, or one each.", group="Meaning", default=[0.0]
    )
    volatility: Volatilities | None = argument(
        "Volatility", "A fixed model's, a year, such as 0.1 or 10%: one for all, or one each.", group="Meaning"
    )
    correlation: Correlations | None = argument(
        "Correlation",
        "A fixed model's, or your own: one for all pairs, or the upper triangle by rows.",
        group="Meaning",
    )
    asset_classes: Annotated[list[Text], CommaSeparated, BeforeValidator(_as_assignments)] | None = argument(
        "Asset classes", "For each class and for blocks of pairs, such as EURUSD=FX,DAX=Equity.", group="Meaning"
    )

    pairs: bool = argument("Test pairs", "Whether to test the correlations of several factors.")
    joint_scenarios: bool | None = option(
        None, "Joint scenarios", "Whether a scenario is one state of all the factors.", group="Meaning"
    )
    distance: Distance = argument("Distance", "The test that decides the verdict.")

    def classes(self) -> dict[str, str]:
        parts = [item.rpartition("=") for item in self.asset_classes or []]
        if not all(name.strip() and label.strip() for name, _, label in parts):
            raise InputError("asset_classes", "An entry is not of the form NAME=CLASS.", "Write EURUSD=FX,DAX=Equity.")
        return {name.strip(): label.strip() for name, _, label in parts}

    @model_validator(mode="after")
    def _is_consistent(self) -> Self:
        settle_calibration(self.calibration, given=bool(self.volatility or self.correlation))
        self.classes()
        return self
