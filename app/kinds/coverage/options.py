from dataclasses import replace
from typing import Annotated, ClassVar, Self

from pydantic import model_validator

import marginproof
from app.core.options import CommaSeparated, Confidence, Share, argument, option
from app.reading.prices.columns import RETURN, SERIES
from app.reading.prices.margin_units import MarginUnit, margin_unit_option
from app.reading.prices.reading import PriceOptions
from app.reading.roles import CONTRACT, DATE, PRICE, Role, options_with_columns
from app.reading.roles import MARGIN as BACKTEST_MARGIN
from marginproof.analyses.coverage import Settings, Shocks
from marginproof.core.arguments import from_arguments

MARGIN = replace(BACKTEST_MARGIN, description="The actual margin on one contract, in money or as a share of its value.")
OPEN_INTEREST = Role(
    "open_interest",
    "Open interest",
    "The contracts open at each close.",
    anywhere="open interest,openinterest,open int,oi,offene kontrakte,position ouverte,открытых позиций контр",
    unless="change,chg",
)
ROLES = (DATE, SERIES, OPEN_INTEREST, MARGIN, RETURN, PRICE, CONTRACT)


class CoverageOptions(PriceOptions, options_with_columns(ROLES)):  # type: ignore[misc]
    function: ClassVar = marginproof.coverage

    confidence: Annotated[float, Confidence] | None = argument(
        "Confidence",
        "The share of days that a margin should cover, on each side: as in its header, or else 99%.",
        group="Main",
        default=None,
    )
    multiplier: float = argument("Contract size", "Money per unit of price, for one contract.", group="Main")
    open_interest: float | None = option(
        None, "Open interest", "The contracts open, if no column gives them.", group="Meaning", gt=0, le=1e15
    )
    margin_unit: MarginUnit | None = margin_unit_option()
    margin_lag: int = option(
        1, "Margin lag", "Rows from a margin to the move that it covers.", group="Meaning", ge=0, le=250
    )
    carry_margin: bool | None = option(
        None, "Carry margin forward", "Whether a margin stays in force until the next one.", group="Meaning"
    )

    window: int = argument("Window", "The returns behind each day's fit.")
    shocks: Annotated[list[Shocks], CommaSeparated] = argument(
        "Shocks", "The distributions to try: any of normal, t, historical and evt."
    )
    levels: Annotated[list[Annotated[float, Share]], CommaSeparated] = argument(
        "Levels", "The chances of an exceedance, in one tail, at which to backtest: 0.01 or 1%."
    )
    margin_shocks: Shocks | None = argument(
        "Shocks for the actual margin", "The distribution that measures the actual margin: t, if that is fitted."
    )
    simulations: int = argument("Simulations", "Draws behind the backtest of the actual margin.")

    def settings(self) -> Settings:
        return from_arguments(Settings, self.arguments())

    @model_validator(mode="after")
    def _is_consistent(self) -> Self:
        self.settings()
        return self
