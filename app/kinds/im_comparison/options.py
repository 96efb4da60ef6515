from dataclasses import replace
from typing import ClassVar, Literal

import marginproof
from app.core.options import argument, option
from app.reading.initial_margin import columns as forecasts
from app.reading.initial_margin.columns import HORIZON, PATH, PORTFOLIO, REALISED, SIDE
from app.reading.initial_margin.timing import HorizonOptions
from app.reading.roles import DATE, Role, options_with_columns
from marginproof.core.conventions import Side

REAL_WORDS = ("realised", "realized", "actual", "real", "observed")
REALISED_PNL = Role(
    "realised_pnl",
    "Realised P&L",
    "The real P&L over the margin period of risk that follows the horizon.",
    anywhere=",".join(f"{word} pnl,pnl {word}" for word in REAL_WORDS),
)
PNL = Role("pnl", "Simulated P&L", "The same P&L on the path.", anywhere="pnl,profit")
FORECAST = replace(forecasts.FORECAST, description="The forecast margin on the path.", alone="margin,im,initial margin")
ROLES = (DATE, PORTFOLIO, HORIZON, SIDE, PATH, REALISED_PNL, PNL, REALISED, FORECAST)


Design = Literal["one-origin", "many-origins"]


class ComparisonOptions(HorizonOptions, options_with_columns(ROLES)):  # type: ignore[misc]
    function: ClassVar = marginproof.im_comparison

    side: Side | None = argument(
        "Side",
        "Received margin must cover a gain, and posted a loss. The file's, or received.",
        group="Main",
        default=None,
    )
    mpor: int = argument("Margin period of risk", "Business days that each P&L covers.", group="Main")
    design: Design | None = option(
        None, "Design", "Count over each date's horizons, or each horizon's dates: by default, whichever are more."
    )
    simulations: int = argument("Simulations", "Draws behind each p-value of many origins.")
