from dataclasses import replace
from typing import Annotated, Any, Self

from pydantic import model_validator

from app.core.options import Confidence, option
from app.reading.forecasts.columns import FORECAST_ROLES
from app.reading.forecasts.options import ForecastOptions, between
from app.reading.forecasts.units import Tenor
from app.reading.roles import ACCOUNT, Role, options_with_columns
from marginproof.analyses.exposure.run import BOUND_RANGE, MONEYNESS_RANGE, checked_bounds
from marginproof.stats.horizons.checks import LONGEST_HORIZON, YEAR, check_draws

COUNTERPARTY = replace(
    ACCOUNT,
    name="counterparty",
    label="Counterparty",
    description="Splits the rows into counterparties or netting sets.",
    alone=f"{ACCOUNT.alone},cpty,cp,name",
)
MPOR = Role(
    "mpor",
    "Margin period of risk",
    "Each counterparty's, in trading days. Blank or 0 if it is uncollateralised.",
    "label",
    anywhere="mpor,mpo r,margin period",
)
ROLES = (COUNTERPARTY, MPOR, *FORECAST_ROLES)


class ExposureOptions(options_with_columns(ROLES), ForecastOptions):  # type: ignore[misc]
    regulatory_eepe: float | None = option(
        None,
        "Regulatory cap",
        "The same book's EEPE under the standard rules. The buffered EEPE is held to it.",
        group="Main",
        ge=1e-12,
        le=1e18,
    )
    capital_horizon: Annotated[int, Tenor] = option(
        YEAR,
        "Capital horizon",
        "EEPE and the buffer use the file's horizon nearest to this.",
        group="Meaning",
        **between((1, LONGEST_HORIZON)),
    )
    moneyness: float = option(
        0.0,
        "Moneyness",
        "A typical portfolio's mean value over its standard deviation. It sets the exposure weight.",
        **between(MONEYNESS_RANGE),
    )
    buffer_lower: Annotated[float, Confidence] = option(
        0.95, "Buffer starts", "The test's quantile, 1 − p, above which an error counts.", **between(BOUND_RANGE)
    )
    buffer_upper: Annotated[float, Confidence] = option(
        0.99, "Buffer in full", "The quantile from which it counts in full.", **between(BOUND_RANGE)
    )

    def arguments(self) -> dict[str, Any]:
        names = ("regulatory_eepe", "capital_horizon", "moneyness", "buffer_lower", "buffer_upper")
        given = {name: getattr(self, name) for name in (*names, "significance", "simulations", "seed")}
        return given | {"weights": self.ascending_weights()}

    @model_validator(mode="after")
    def _is_consistent(self) -> Self:
        check_draws(self.simulations, self.significance, self.seed, 1)
        checked_bounds(self.buffer_lower, self.buffer_upper, self.simulations)
        return self
