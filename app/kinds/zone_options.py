"""The bounds of the zones, for the kinds that judge relative errors."""

from functools import partial
from typing import Annotated, Self

from pydantic import BaseModel, model_validator

import marginproof
from app.core.options import MAX_SHARE, Share, library_option
from marginproof.analyses.im_scaling import Bounds, Replication

argument = partial(library_option, marginproof.im_scaling)


class ZoneOptions(BaseModel):
    replication: Replication = argument(
        "replication", "Replication", "How closely your model copies the margin's. It sets the zones.", group="Main"
    )
    green: Annotated[float | None, Share] = argument(
        "green", "Green bound", "Your own end of the green zone, such as 10%.", le=MAX_SHARE
    )
    red: Annotated[float | None, Share] = argument(
        "red", "Red bound", "Your own start of the red zone, such as 30%.", le=MAX_SHARE
    )

    @model_validator(mode="after")
    def _bounds_are_in_order(self) -> Self:
        Bounds.chosen(self.replication, self.green, self.red)
        return self
