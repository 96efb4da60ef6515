from typing import Annotated, Any, Self

from pydantic import BeforeValidator, Field, model_validator

from app.core.options import CommaSeparated, Text, option
from app.kinds.risk_factor.columns import ROLES
from app.reading.forecasts.options import ForecastOptions, between
from app.reading.forecasts.units import Fraction, Tenor
from app.reading.roles import options_with_columns
from marginproof import InputError
from marginproof.analyses.risk_factor import arguments
from marginproof.analyses.risk_factor.gbm import Calibration
from marginproof.analyses.risk_factor.single import MOST_POWER_STEPS, POWER_DRIFTS, POWER_VOLATILITIES, Distance
from marginproof.stats.horizons.checks import YEAR, check_draws

# Those that describe geometric Brownian motion, and mean nothing for a user's own forecasts.
MODEL_OPTIONS = ("calibration", "window", "step", "drift", "volatility", "correlation")


def _as_assignments(value: Any) -> Any:
    return [f"{name}={label}" for name, label in value.items()] if isinstance(value, dict) else value


Drifts = Annotated[list[Annotated[float, Fraction, Field(**between(arguments.DRIFT_RANGE))]], CommaSeparated]
Volatilities = Annotated[list[Annotated[float, Fraction, Field(**between(arguments.VOLATILITY_RANGE))]], CommaSeparated]
Correlations = Annotated[list[Annotated[float, Fraction, Field(ge=-1, le=1)]], CommaSeparated]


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
