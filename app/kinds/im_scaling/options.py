from typing import Annotated

from app.core.options import Confidence, option
from app.kinds.im_scaling.columns import ROLES
from app.kinds.zone_options import ZoneOptions, within
from app.reading.roles import options_with_columns


class ScalingOptions(ZoneOptions, options_with_columns(ROLES)):  # type: ignore[misc]
    confidence: Annotated[float, Confidence] = option(
        0.99, "VaR confidence", "The level of your VaR.", group="Meaning", **within("confidence")
    )
    window: int = option(250, "Window", "Days in the rolling coefficient of variation.", **within("window"))
    jump_threshold: float = option(
        5.0, "Jump threshold", "Robust standard deviations that make a change a jump.", **within("jump_threshold")
    )
    mpor: int = option(5, "Margin period of risk", "Days in each period of an exposure backtest.", **within("mpor"))
    backtest_years: float = option(
        3.0, "Backtest years", "The history that an exposure backtest would have.", **within("backtest_years")
    )
    simulations: int = option(1999, "Simulations", "Draws behind the fat-tail test.", **within("simulations"))
