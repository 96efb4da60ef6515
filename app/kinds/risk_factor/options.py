from datetime import date
from typing import Annotated, Any, Self

from pydantic import BaseModel, BeforeValidator, Field, model_validator

from app.kinds.risk_factor.columns import ROLES
from app.kinds.risk_factor.units import Fraction, Tenor, Weights
from app.options import CommaSeparated, Text, option
from app.reading.roles import options_with_columns
from marginproof import InputError
from marginproof.factors import arguments
from marginproof.factors.gbm import Calibration
from marginproof.factors.single import MOST_POWER_STEPS, POWER_DRIFTS, POWER_VOLATILITIES, Distance
from marginproof.horizons.checks import (
    LONGEST_HORIZON,
    LONGEST_MPOR,
    SIMULATIONS,
    YEAR,
    check_draws,
    horizon_weights,
)

# Those that describe geometric Brownian motion, and mean nothing for a user's own forecasts.
MODEL_OPTIONS = ("calibration", "window", "step", "drift", "volatility", "correlation")


def between(limits: tuple[float, float]) -> dict[str, Any]:
    return {"ge": limits[0], "le": limits[1]}


def _as_assignments(value: Any) -> Any:
    return [f"{name}={label}" for name, label in value.items()] if isinstance(value, dict) else value


Horizons = Annotated[list[Annotated[int, Tenor, Field(ge=1, le=LONGEST_HORIZON)]], CommaSeparated]
Drifts = Annotated[list[Annotated[float, Fraction, Field(**between(arguments.DRIFT_RANGE))]], CommaSeparated]
Volatilities = Annotated[list[Annotated[float, Fraction, Field(**between(arguments.VOLATILITY_RANGE))]], CommaSeparated]
Correlations = Annotated[list[Annotated[float, Fraction, Field(ge=-1, le=1)]], CommaSeparated]


class ForecastOptions(BaseModel):
    """What every backtest over several horizons has."""

    horizons: Horizons | None = option(
        None,
        "Horizons",
        "In trading days, or tenors such as 3m. For prices 21,63,252; for forecasts, all that the file has.",
        group="Main",
    )
    mpor: Annotated[int, Tenor] | None = option(
        None,
        "Margin period of risk",
        "In trading days; empty if uncollateralised. Forecasts then cover these days after the horizon.",
        group="Main",
        **between((1, LONGEST_MPOR)),
    )
    start: date | None = option(None, "Start", "The first date to read, such as 1998-01-01.", group="Meaning")
    end: date | None = option(None, "End", "The last date to read, such as 2012-12-31.", group="Meaning")
    weights: Weights | None = option(None, "Horizon weights", "One for each horizon, in order. Equal by default.")
    simulations: int = option(9999, "Simulations", "Paths behind each p-value.", **between(SIMULATIONS))

    @model_validator(mode="after")
    def _has_a_period_and_horizons(self) -> Self:
        if self.start and self.end and self.end < self.start:
            raise InputError("end", "It is before start.", "Swap the two, or leave one out.")
        if self.horizons is not None:
            if not 0 < len(set(self.horizons)) == len(self.horizons):
                raise InputError("horizons", "It is empty, or repeats a horizon.", "Give each horizon once.")
            horizon_weights(self.horizons, self.weights)
        return self

    def ascending_weights(self) -> list[float] | None:
        """The weights by horizon, shortest first, in whatever order `horizons` lists them."""
        if self.weights and self.horizons:
            return [weight for _, weight in sorted(zip(self.horizons, self.weights, strict=True))]
        return self.weights


class RiskFactorOptions(options_with_columns(ROLES), ForecastOptions):  # type: ignore[misc]
    calibration: Calibration | None = option(
        None,
        "Calibration",
        "Rolling: from the window before each forecast. Fixed: as given, or else from the first window.",
        group="Meaning",
    )
    window: Annotated[int, Tenor] = option(
        YEAR, "Window", "Daily returns in a calibration.", group="Meaning", **between(arguments.WINDOW_RANGE)
    )
    step: Annotated[int, Tenor] = option(
        10, "Step", "Trading days between forecasts.", group="Meaning", **between(arguments.STEP_RANGE)
    )
    drift: Drifts = option([0.0], "Drift", "A year's, such as 2%: one for all series, or one each.", group="Meaning")
    volatility: Volatilities | None = option(
        None, "Volatility", "A fixed model's, a year, such as 0.1 or 10%: one for all, or one each.", group="Meaning"
    )
    correlation: Correlations | None = option(
        None, "Correlation", "A fixed model's: one for all pairs, or the upper triangle by rows.", group="Meaning"
    )
    asset_classes: Annotated[list[Text], CommaSeparated, BeforeValidator(_as_assignments)] | None = option(
        None, "Asset classes", "For blocks of pairs, such as EURUSD=FX,DAX=Equity.", group="Meaning"
    )

    pairs: bool = option(True, "Test pairs", "Whether to test the correlations of several price series.")
    distance: Distance = option("anderson_darling", "Distance", "The test that decides the verdict.")
    power_volatilities: Annotated[list[Annotated[float, Fraction, Field(ge=0.05, le=20)]], CommaSeparated] = option(
        list(POWER_VOLATILITIES),
        "Wrong volatilities",
        "The power table's rows, as multiples of the right volatility; or none.",
        max_length=MOST_POWER_STEPS,
    )
    power_drifts: Annotated[list[Annotated[float, Field(ge=-10, le=10)]], CommaSeparated] = option(
        list(POWER_DRIFTS),
        "Wrong drifts",
        "Its columns, as errors in a year's drift over a year's volatility; or none.",
        max_length=MOST_POWER_STEPS,
    )

    def test_arguments(self) -> dict[str, Any]:
        names = ("mpor", "distance", "power_volatilities", "power_drifts", "significance", "simulations", "seed")
        return {name: getattr(self, name) for name in names}

    def model_arguments(self) -> dict[str, Any]:
        given = {name: getattr(self, name) for name in (*MODEL_OPTIONS, "weights")}
        return given | {"horizons": self.horizons or arguments.HORIZONS}

    def classes(self) -> dict[str, str]:
        parts = [item.rpartition("=") for item in self.asset_classes or []]
        if not all(name.strip() and label.strip() for name, _, label in parts):
            raise InputError("asset_classes", "An entry is not of the form NAME=CLASS.", "Write EURUSD=FX,DAX=Equity.")
        return {name.strip(): label.strip() for name, _, label in parts}

    @model_validator(mode="after")
    def _is_consistent(self) -> Self:
        check_draws(self.simulations, self.significance, self.seed, 1)
        arguments.settle_calibration(self.calibration, given=bool(self.volatility or self.correlation))
        self.classes()
        return self
