from typing import Annotated, ClassVar

import marginproof
from app.core.options import Confidence, argument
from app.kinds.zone_options import ZoneOptions
from app.reading.initial_margin.columns import PORTFOLIO, VARIATION
from app.reading.roles import DATE, Role, options_with_columns

_OTHER = f"{VARIATION},ratio,im var,im to var"
VAR = Role("var", "VaR", "Your own VaR, which the margin is scaled from.", anywhere="var,value at risk", unless=_OTHER)
IM = Role("im", "Initial margin", "The margin that was called.", anywhere="im,margin,simm,marge", unless=_OTHER)
ROLES = (DATE, PORTFOLIO, VAR, IM)


class ScalingOptions(ZoneOptions, options_with_columns(ROLES)):  # type: ignore[misc]
    function: ClassVar = marginproof.im_scaling

    confidence: Annotated[float, Confidence] = argument("VaR confidence", "The level of your VaR.", group="Meaning")
    window: int = argument("Window", "Days in the rolling coefficient of variation.")
    jump_threshold: float = argument("Jump threshold", "Robust standard deviations that make a change a jump.")
    mpor: int = argument("Margin period of risk", "Days in each period of an exposure backtest.")
    backtest_years: float = argument("Backtest years", "The history that an exposure backtest would have.")
    simulations: int = argument("Simulations", "Draws behind the fat-tail test.")
