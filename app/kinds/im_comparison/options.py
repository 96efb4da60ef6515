from typing import Literal

from app.core.options import option
from app.kinds.im_comparison.columns import ROLES
from app.kinds.zone_options import within
from app.reading.initial_margin.timing import HorizonOptions
from app.reading.roles import options_with_columns
from marginproof.core.im_arguments import Side

Design = Literal["one-origin", "many-origins"]


class ComparisonOptions(HorizonOptions, options_with_columns(ROLES)):  # type: ignore[misc]
    side: Side | None = option(
        None, "Side", "Received margin must cover a gain, and posted a loss. The file's, or received.", group="Main"
    )
    mpor: int = option(
        10, "Margin period of risk", "Business days that each P&L covers.", group="Main", **within("mpor")
    )
    design: Design | None = option(
        None, "Design", "Count over each date's horizons, or each horizon's dates: by default, whichever are more."
    )
    simulations: int = option(
        9999, "Simulations", "Draws behind each p-value of many origins.", **within("simulations")
    )
