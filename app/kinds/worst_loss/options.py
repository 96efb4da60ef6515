from dataclasses import fields
from typing import Annotated, Any, Literal, Self

from pydantic import model_validator

from app.core.options import CommaSeparated, Share, option
from app.reading.prices.columns import RETURN, SERIES
from app.reading.prices.options import PriceOptions, within
from app.reading.roles import CONTRACT, DATE, PRICE, Role, options_with_columns
from marginproof.analyses.worst_loss import settings
from marginproof.analyses.worst_loss.run import chosen_models
from marginproof.analyses.worst_loss.settings import Model, Settings
from marginproof.volatility.checks import distinct

VOLATILITY = Role(
    "volatility",
    "Volatility",
    "Your own model's estimate of the standard deviation of returns.",
    anywhere="volatility,vol,sigma,stdev,std dev,volatilität,volatilité,volatilidad,volatilità,волатильность",
)
ROLES = (DATE, SERIES, VOLATILITY, RETURN, PRICE, CONTRACT)
Numbers = Annotated[list[float], CommaSeparated]


def _limited(name: str, default: Any, title: str, description: str, group: str = "Tests") -> Any:
    return option(default, title, description, group=group, **within(settings.RANGES | settings.OPTIONAL_RANGES, name))


class WorstLossOptions(PriceOptions, options_with_columns(ROLES)):  # type: ignore[misc]
    horizon: int = _limited("horizon", 10, "Horizon", "The days in a margin period of risk.", "Main")
    models: Annotated[list[Model] | None, CommaSeparated] = option(
        None,
        "Models",
        f"Any of {', '.join(settings.MODELS)}. All by default, or none beside your own volatility.",
        group="Main",
    )

    forward: int = _limited("forward", 0, "Forward start", "Days from an estimate to its period's start.", "Meaning")
    volatility_unit: Literal["daily", "daily_percent", "annual", "annual_percent"] | None = option(
        None, "Volatility unit", "How your column is written: daily, as 0.01 for 1%, unless you say.", group="Meaning"
    )
    volatility_timing: Literal["close", "forecast"] = option(
        "close",
        "Volatility timing",
        "Whether a row's volatility was estimated at its close, or forecast for it the day before.",
        group="Meaning",
    )
    volatility_scale: float = _limited(
        "volatility_scale", 1.0, "Volatility scale", "A factor on every model's volatility.", "Meaning"
    )

    significance: Annotated[float, Share] = _limited(
        "significance", 0.01, "Significance", "The greatest chance of failing a sound model."
    )
    test: Literal["chi_square", "berkowitz"] = option("chi_square", "Test", "The one that decides what is acceptable.")
    window: int | None = _limited("window", None, "Window", "The returns behind each estimate: 512, unless you say.")
    decays: Numbers = option(list(settings.DECAYS), "Decays", "To sweep for ewma, blended and fhs.")
    half_lives: Numbers = option(
        list(settings.HALF_LIVES), "Half-lives", "To sweep for half_kernel and the Fourier filters, in days."
    )
    arch_alphas: Numbers = option(list(settings.ARCH_ALPHAS), "ARCH alphas", "To sweep for arch and arch_constant.")
    arch_omega: float | None = _limited("arch_omega", None, "ARCH omega", "Fitted to each window, unless you give it.")
    garch_parameters: Annotated[list[float] | None, CommaSeparated] = option(
        None, "Fixed GARCH", "Omega, alpha and beta of garch_fixed. Fitted to the first window, unless you give them."
    )
    filter_centre: float | None = _limited(
        "filter_centre", None, "Printed filter's centre", "For fourier_printed: window − 3, unless you say."
    )
    low_pass_centre: float | None = _limited(
        "low_pass_centre", None, "Low-pass centre", "For fourier_symmetric: half the window − 3, unless you say."
    )
    filter_width: float = _limited("filter_width", 3.0, "Filter width", "Frequencies on each side of the centre.")
    bins: int | None = _limited("bins", None, "Bins", "Of the χ² test: 26, or fewer so that each expects five periods.")
    paths: int = _limited("paths", 999, "Paths", "Simulated for each period of hs, fhs and arch.")
    simulations: int = _limited("simulations", 9999, "Simulations", "Draws behind each p-value.")

    def arguments(self, has_own: bool) -> dict[str, Any]:
        arguments = {field.name: getattr(self, field.name) for field in fields(Settings)}
        arguments |= {name: distinct(name, arguments[name], settings.MOST_VALUES) for name in settings.LIST_RANGES}
        return arguments | {"models": chosen_models(self.models, has_own)}

    @model_validator(mode="after")
    def _is_consistent(self) -> Self:
        Settings(**self.arguments(has_own=True))
        return self
