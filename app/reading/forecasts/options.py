from datetime import date
from typing import Annotated, Any, ClassVar, Self

from pydantic import BaseModel, BeforeValidator, Field, model_validator

import marginproof
from app.core.options import CommaSeparated, Fraction, argument, limits_of, option
from app.reading.tenors import Unit, tenor_days
from marginproof import InputError
from marginproof.core.periods import MAX_HORIZON
from marginproof.stats.horizons import POWER_RANGES, WEIGHT, horizon_weights


def trading_days(text: str, unit: Unit | None = None) -> int | None:
    """None if the text is no whole number of days."""
    days = tenor_days(text, unit)
    return int(days) if days is not None and days % 1 == 0 and days <= MAX_HORIZON else None


def _as_days(value: Any) -> Any:
    return value if (days := trading_days(str(value))) is None else days


Tenor = BeforeValidator(_as_days)
Weights = Annotated[list[Annotated[float, Fraction, Field(**limits_of(WEIGHT))]], CommaSeparated]


Horizons = Annotated[list[Annotated[int, Tenor, Field(ge=1, le=MAX_HORIZON)]], CommaSeparated]


def _each(name: str) -> Any:
    return Field(**limits_of(POWER_RANGES[name]))


class ForecastOptions(BaseModel):
    """What every backtest over several horizons has."""

    function: ClassVar[Any] = marginproof.backtest_risk_factors

    horizons: Horizons | None = argument(
        "Horizons",
        "In trading days, or tenors such as 3m. For prices 21,63,252; for forecasts, all that the file has.",
        group="Main",
        default=None,
    )
    mpor: Annotated[int, Tenor] | None = argument(
        "Margin period of risk",
        "In trading days; empty if uncollateralised. Forecasts then cover these days after the horizon.",
        group="Main",
    )
    start: date | None = option(None, "Start", "The first date to read, such as 1998-01-01.", group="Meaning")
    end: date | None = option(None, "End", "The last date to read, such as 2012-12-31.", group="Meaning")
    weights: Weights | None = argument("Horizon weights", "One for each horizon, in order. Equal by default.")
    simulations: int = argument("Simulations", "Paths behind each p-value.")
    power_volatilities: Annotated[list[Annotated[float, Fraction, _each("power_volatilities")]], CommaSeparated] = (
        argument("Wrong volatilities", "The power table's rows, as multiples of the right volatility; or none.")
    )
    power_drifts: Annotated[list[Annotated[float, _each("power_drifts")]], CommaSeparated] = argument(
        "Wrong drifts", "Its columns, as errors in a year's drift over a year's volatility; or none."
    )

    @model_validator(mode="after")
    def _has_distinct_horizons(self) -> Self:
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
