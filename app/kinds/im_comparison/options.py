from typing import ClassVar, Literal

import marginproof
from app.core.options import argument, option
from app.kinds.im_comparison.columns import ROLES
from app.reading.initial_margin.timing import HorizonOptions
from app.reading.roles import options_with_columns
from marginproof.core.conventions import Side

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
