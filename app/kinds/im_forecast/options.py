from typing import Annotated

from app.core.options import Confidence, option
from app.kinds.im_forecast.columns import ROLES
from app.kinds.zone_options import ZoneOptions, within
from app.reading.initial_margin.timing import HorizonOptions
from app.reading.roles import options_with_columns
from marginproof.core.im_arguments import Side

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
