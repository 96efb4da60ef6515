from datetime import date
from typing import Annotated, Any, Self

from pydantic import BaseModel, Field, model_validator

from app.core.options import CommaSeparated, option
from app.reading.forecasts.units import Tenor, Weights
from marginproof import InputError
from marginproof.stats.horizons.checks import (
    LONGEST_HORIZON,
    LONGEST_MPOR,
    SIMULATIONS,
    horizon_weights,
)


def between(limits: tuple[float, float]) -> dict[str, Any]:
    return {"ge": limits[0], "le": limits[1]}


Horizons = Annotated[list[Annotated[int, Tenor, Field(ge=1, le=LONGEST_HORIZON)]], CommaSeparated]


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
