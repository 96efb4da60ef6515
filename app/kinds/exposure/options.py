from dataclasses import replace
from typing import Annotated, ClassVar, Self

from pydantic import model_validator

import marginproof
from app.core.options import Confidence, argument
from app.reading.forecasts.columns import FORECAST_ROLES
from app.reading.forecasts.options import ForecastOptions, Tenor
from app.reading.roles import ACCOUNT, Role, options_with_columns
from marginproof.analyses.exposure import checked_bounds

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
    function: ClassVar = marginproof.backtest_exposure

    regulatory_eepe: float | None = argument(
        "Regulatory cap",
        "The same book's EEPE under the standard rules. The buffered EEPE is held to it.",
        group="Main",
    )
    capital_horizon: Annotated[int, Tenor] = argument(
        "Capital horizon", "EEPE and the buffer use the file's horizon nearest to this.", group="Meaning"
    )
    moneyness: float = argument(
        "Moneyness", "A typical portfolio's mean value over its standard deviation. It sets the exposure weight."
    )
    buffer_lower: Annotated[float, Confidence] = argument(
        "Buffer starts", "The test's quantile, 1 − p, above which an error counts."
    )
    buffer_upper: Annotated[float, Confidence] = argument(
        "Buffer in full", "The quantile from which it counts in full."
    )

    @model_validator(mode="after")
    def _is_consistent(self) -> Self:
        checked_bounds(self.buffer_lower, self.buffer_upper, self.simulations)
        return self
