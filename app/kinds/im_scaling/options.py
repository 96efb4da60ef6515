from typing import Annotated, Any, Self

from pydantic import BaseModel, model_validator

from app.kinds.im_scaling.columns import ROLES
from app.options import Confidence, Share, option
from app.reading.roles import options_with_columns
from marginproof.initial_margin.arguments import RANGES, WHOLE_RANGES
from marginproof.initial_margin.zones import Bounds, Replication


def within(name: str) -> dict[str, Any]:
    """The library's own limits on an argument."""
    low, high = WHOLE_RANGES.get(name) or RANGES[name]
    return {"ge": low, "le": high}


def share_within(name: str) -> dict[str, Any]:
    """Below 100%, since a stored 1.5 would be read as 1.5% when the run starts."""
    return within(name) | {"le": 0.999}


class ZoneOptions(BaseModel):
    replication: Replication = option(
        "generic", "Replication", "How closely your model copies the margin's. It sets the zones.", group="Main"
    )
    green: Annotated[float | None, Share] = option(
        None, "Green bound", "Your own end of the green zone, such as 10%.", **share_within("green")
    )
    red: Annotated[float | None, Share] = option(
        None, "Red bound", "Your own start of the red zone, such as 30%.", **share_within("red")
    )

    @model_validator(mode="after")
    def _bounds_are_in_order(self) -> Self:
        Bounds.chosen(self.replication, self.green, self.red)
        return self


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
