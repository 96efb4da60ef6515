"""The bounds of the zones, for the kinds that judge relative errors."""

from typing import Annotated, Any, ClassVar, Self

from pydantic import BaseModel, model_validator

import marginproof
from app.core.options import MAX_SHARE, Share, argument
from marginproof.analyses.im_scaling import Bounds, Replication


class ZoneOptions(BaseModel):
    function: ClassVar[Any] = marginproof.im_scaling

    replication: Replication = argument(
        "Replication", "How closely your model copies the margin's. It sets the zones.", group="Main"
    )
    green: Annotated[float | None, Share] = argument(
        "Green bound", "Your own end of the green zone, such as 10%.", le=MAX_SHARE
    )
    red: Annotated[float | None, Share] = argument(
        "Red bound", "Your own start of the red zone, such as 30%.", le=MAX_SHARE
    )

    @model_validator(mode="after")
    def _bounds_are_in_order(self) -> Self:
        Bounds.chosen(self.replication, self.green, self.red)
        return self
