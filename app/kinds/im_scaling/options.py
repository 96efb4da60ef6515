from typing import Annotated, ClassVar

import marginproof
from app.core.options import Confidence, argument
from app.kinds.im_scaling.columns import ROLES
from app.kinds.zone_options import ZoneOptions
from app.reading.roles import options_with_columns


class ScalingOptions(ZoneOptions, options_with_columns(ROLES)):  # type: ignore[misc]
    function: ClassVar = marginproof.im_scaling

    confidence: Annotated[float, Confidence] = argument("VaR confidence", "The level of your VaR.", group="Meaning")
    window: int = argument("Window", "Days in the rolling coefficient of variation.")
    jump_threshold: float = argument("Jump threshold", "Robust standard deviations that make a change a jump.")
    mpor: int = argument("Margin period of risk", "Days in each period of an exposure backtest.")
    backtest_years: float = argument("Backtest years", "The history that an exposure backtest would have.")
    simulations: int = argument("Simulations", "Draws behind the fat-tail test.")
