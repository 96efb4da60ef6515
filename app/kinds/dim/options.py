from typing import Annotated, Any

from pydantic import BeforeValidator, Field

from app.core.options import CommaSeparated, Confidence, Share, Text, option
from app.kinds.dim.columns import ROLES
from app.kinds.zone_options import share_within, within
from app.reading.roles import options_with_columns
from marginproof import MarginScaling
from marginproof.analyses.dim.models import Estimator, Model
from marginproof.core.im_arguments import Side


def _signed_share(value: Any) -> Any:
    """-0.25 and -25% mean the same."""
    text = str(value).strip().replace("−", "-")
    try:
        return float(text[:-1]) / 100 if text.endswith("%") else value
    except ValueError:
        return value


Haircut = Annotated[float, BeforeValidator(_signed_share)]


def _scaling(default: float | None, title: str, description: str, limits: str) -> Any:
    return option(default, title, description, group="Meaning", **within(limits))


class DimOptions(options_with_columns(ROLES)):  # type: ignore[misc]
    initial_margin: float | None = option(
        None, "Today's margin", "The margin called today, to scale both sides to.", group="Main", **within("today")
    )
    confidence: Annotated[float, Confidence] = option(
        0.99, "Confidence", "The margin's level.", group="Main", **within("confidence")
    )
    model: Model = option("regression", "Model", "The model to chart, test and export.", group="Main")

    portfolio: Text | None = option(None, "Portfolio", "The one netting set to read, of several.", group="Meaning")
    margin_period: int = _scaling(10, "Margin period", "Business days that the margin covers.", "margin_period")
    mpor: int | None = _scaling(None, "Margin period of risk", "Business days of exposure, if they differ.", "mpor")
    posted_margin: float | None = _scaling(None, "Posted today", "Today's posted margin, if the sides differ.", "today")
    received_margin: float | None = _scaling(None, "Received today", "Today's received margin, likewise.", "today")
    posted_long_run: float | None = _scaling(None, "Posted long run", "The scaling far ahead, α∞.", "long_run")
    received_long_run: float | None = _scaling(None, "Received long run", "The scaling far ahead, α∞.", "long_run")
    posted_speed: float = _scaling(1.0, "Posted reversion", "The yearly rate of reversion to α∞.", "speed")
    received_speed: float = _scaling(1.0, "Received reversion", "The yearly rate of reversion to α∞.", "speed")
    posted_haircut: Haircut = _scaling(0.0, "Posted haircut", "A prudent one is negative, such as -25%.", "haircut")
    received_haircut: Haircut = _scaling(0.0, "Received haircut", "A prudent one is positive, such as 25%.", "haircut")

    estimator: Estimator = option("least-squares", "Estimator", "How the regression finds each path's variance.")
    bandwidth: float | None = option(
        None, "Bandwidth", "The kernel's width, in standard deviations of the value.", **within("bandwidth")
    )
    exposure_haircuts: Annotated[list[Annotated[Haircut, Field(ge=0, le=1)]], CommaSeparated] = option(
        [0.0, 0.25, 0.5, 0.75], "Exposure haircuts", "Haircuts at which to show the exposure.", max_length=5
    )
    tolerance: Annotated[float, Share] = option(
        0.1, "Tolerance", "How far too low the margin may be before it fails.", **share_within("tolerance")
    )
    simulations: int = option(1999, "Simulations", "Draws behind each p-value.", **within("simulations"))
    exported_paths: int = option(200, "Exported paths", "Paths in the table of forecasts by path.", ge=20, le=2000)

    def scaling(self, side: Side) -> MarginScaling:
        today, long_run, speed, haircut = (
            getattr(self, f"{side}_{name}") for name in ("margin", "long_run", "speed", "haircut")
        )
        return MarginScaling(today=today or self.initial_margin, long_run=long_run, speed=speed, haircut=haircut)
