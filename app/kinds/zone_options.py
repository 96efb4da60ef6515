"""The bounds of the zones, for the kinds that judge relative errors."""

from typing import Annotated, Any, Self

from pydantic import BaseModel, model_validator

from app.core.options import Share, option
from marginproof.core.im_arguments import RANGES, WHOLE_RANGES
from marginproof.stats.zones import Bounds, Replication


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
