from typing import Annotated, ClassVar

import marginproof
from app.core.options import Confidence, argument
from app.kinds.zone_options import ZoneOptions
from app.reading.initial_margin.columns import FORECAST, HORIZON, PATH, PORTFOLIO, REALISED, SCALING, SIDE
from app.reading.initial_margin.timing import HorizonOptions
from app.reading.roles import DATE, options_with_columns
from marginproof.core.conventions import Side

ROLES = (DATE, PORTFOLIO, HORIZON, SIDE, PATH, SCALING, REALISED, FORECAST)


class ForecastOptions(ZoneOptions, HorizonOptions, options_with_columns(ROLES)):  # type: ignore[misc]
    function: ClassVar = marginproof.im_forecast

    confidence: Annotated[float | None, Confidence] = argument(
        "Confidence",
        "For forecasts meant to be prudent, how often they should be. The verdict then rests on exceptions.",
        group="Main",
    )
    side: Side | None = argument("Side", "Posted or received, where no column says.", group="Main")
    pool_horizons: bool | None = argument(
        "Pool horizons", "Test all horizons as one series: by default, only if there is one date."
    )
    simulations: int | None = argument(
        "Simulations", "Draws behind each p-value: 9,999, or more for many series.", default=None
    )
