from typing import Annotated

from app.kinds.im_forecast.columns import ROLES
from app.kinds.im_forecast.timing import HorizonOptions
from app.kinds.im_scaling.options import ZoneOptions, within
from app.options import Confidence, option
from app.reading.roles import options_with_columns
from marginproof.initial_margin.arguments import Side

USUAL_SIMULATIONS = 9999


class ForecastOptions(ZoneOptions, HorizonOptions, options_with_columns(ROLES)):  # type: ignore[misc]
    confidence: Annotated[float | None, Confidence] = option(
        None,
        "Confidence",
        "For forecasts meant to be prudent, how often they should be. The verdict then rests on exceptions.",
        group="Main",
        **within("confidence"),
    )
    side: Side | None = option(None, "Side", "Posted or received, where no column says.", group="Main")
    pool_horizons: bool | None = option(
        None, "Pool horizons", "Test all horizons as one series: by default, only if there is one date."
    )
    simulations: int | None = option(
        None, "Simulations", "Draws behind each p-value: 9,999, or more for many series.", **within("simulations")
    )
