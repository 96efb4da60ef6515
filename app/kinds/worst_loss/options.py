from typing import Annotated, ClassVar, Literal, Self, get_args

from pydantic import model_validator

import marginproof
from app.core.options import CommaSeparated, Share, argument, option
from app.reading.prices.columns import RETURN, SERIES
from app.reading.prices.reading import PriceOptions
from app.reading.roles import CONTRACT, DATE, PRICE, Role, options_with_columns
from marginproof.analyses.worst_loss import Model, Settings, chosen_models
from marginproof.core.arguments import from_arguments

VOLATILITY = Role(
    "volatility",
    "Volatility",
    "Your own model's estimate of the standard deviation of returns.",
    anywhere="volatility,vol,sigma,stdev,std dev,volatilität,volatilité,volatilidad,volatilità,волатильность",
)
ROLES = (DATE, SERIES, VOLATILITY, RETURN, PRICE, CONTRACT)
Numbers = Annotated[list[float], CommaSeparated]


class WorstLossOptions(PriceOptions, options_with_columns(ROLES)):  # type: ignore[misc]
    function: ClassVar = marginproof.worst_loss

    horizon: int = argument("Horizon", "The days in a margin period of risk.", group="Main")
    models: Annotated[list[Model] | None, CommaSeparated] = argument(
        "Models",
        f"Any of {', '.join(get_args(Model))}. All by default, or none beside your own volatility.",
        group="Main",
    )

    forward: int = argument("Forward start", "Days from an estimate to its period's start.", group="Meaning")
    volatility_unit: Literal["daily", "daily_percent", "annual", "annual_percent"] | None = option(
        None, "Volatility unit", "How your column is written: daily, as 0.01 for 1%, unless you say.", group="Meaning"
    )
    volatility_timing: Literal["close", "forecast"] = option(
        "close",
        "Volatility timing",
        "Whether a row's volatility was estimated at its close, or forecast for it the day before.",
        group="Meaning",
    )
    volatility_scale: float = argument("Volatility scale", "A factor on every model's volatility.", group="Meaning")

    significance: Annotated[float, Share] = argument("Significance", "The greatest chance of failing a sound model.")
    test: Literal["chi_square", "berkowitz"] = argument("Test", "The one that decides what is acceptable.")
    window: int | None = argument("Window", "The returns behind each estimate: 512, unless you say.")
    decays: Numbers = argument("Decays", "To sweep for ewma, blended and fhs.")
    half_lives: Numbers = argument("Half-lives", "To sweep for half_kernel and the Fourier filters, in days.")
    arch_alphas: Numbers = argument("ARCH alphas", "To sweep for arch and arch_constant.")
    arch_omega: float | None = argument("ARCH omega", "Fitted to each window, unless you give it.")
    garch_parameters: Annotated[list[float] | None, CommaSeparated] = argument(
        "Fixed GARCH", "Omega, alpha and beta of garch_fixed. Fitted to the first window, unless you give them."
    )
    filter_centre: float | None = argument(
        "Printed filter's centre", "For fourier_printed: window − 3, unless you say."
    )
    low_pass_centre: float | None = argument(
        "Low-pass centre", "For fourier_symmetric: half the window − 3, unless you say."
    )
    filter_width: float = argument("Filter width", "Frequencies on each side of the centre.")
    bins: int | None = argument("Bins", "Of the χ² test: 26, or fewer so that each expects five periods.")
    paths: int = argument("Paths", "Simulated for each period of hs, fhs and arch.")
    simulations: int = argument("Simulations", "Draws behind each p-value.")

    def settings(self, has_own: bool) -> Settings:
        arguments = self.arguments()
        return from_arguments(Settings, arguments | {"models": chosen_models(arguments["models"], has_own)})

    @model_validator(mode="after")
    def _is_consistent(self) -> Self:
        self.settings(has_own=True)
        return self
