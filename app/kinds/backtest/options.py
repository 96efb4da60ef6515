import re
from collections.abc import Callable, Mapping
from datetime import date
from typing import Annotated, Any, ClassVar, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

import marginproof
from app.core.options import CommaSeparated, Confidence, Options, Text, argument, as_typed, limits_of, option
from app.kinds.backtest.columns import ROLES
from app.reading.prices.margin_units import MarginUnit, margin_unit_option
from app.reading.roles import options_with_columns
from marginproof import PRESETS, InputError
from marginproof.analyses.backtest import Parameters
from marginproof.core.arguments import SHARED_RANGES, from_arguments
from marginproof.core.periods import Preset

Level = Annotated[float, Field(**limits_of(SHARED_RANGES["confidence"])), Confidence]


PRESET_LABELS = {
    "emir-etd": "Clearing house: EU, exchange-traded",
    "emir-otc": "Clearing house: EU, over the counter",
    "cftc-futures": "Clearing house: US, futures",
    "cftc-swaps": "Clearing house: US, swaps",
    "bilateral": "Uncleared derivatives",
    "frtb": "Trading desk",
    "ucits": "Fund",
}


def _as_levels(value: Any) -> Any:
    if not isinstance(value, str) or ":" not in value:
        return value
    # A comma may also be a decimal mark, so only one before a further name parts the items.
    items = (item.rpartition(":") for item in re.split(r",(?!\d+%?(?:,|$))", value))
    return {name.strip(): level for name, _, level in items}


class BacktestOptions(options_with_columns(ROLES)):  # type: ignore[misc]
    function: ClassVar = marginproof.backtest

    confidence: Annotated[Level | dict[Text, Level] | None, BeforeValidator(_as_levels)] = option(
        None,
        "Confidence",
        "The share of days to cover: as the file says, or else 99%. Or one for each column: var1:99,var5:95.",
        group="Main",
    )
    horizon: int = argument("Horizon", "The days that each P&L and margin cover.", group="Main")
    preset: Preset | None = option(
        None,
        "Who you are",
        "Adds your regime's figures, and sets confidence and horizon where you leave them out.",
        group="Main",
        labels=PRESET_LABELS,
    )
    addon_threshold: float | None = argument(
        "Add-on threshold", "With a preset, the add-on that reaches green counts as not met above this amount."
    )

    infer_horizon: bool = option(
        True,
        "Horizon from the file",
        "Follow a horizon column or breach flags; false once horizon is set.",
        group="Meaning",
    )
    overlapping: bool = argument(
        "Overlapping", "With a horizon: a row for each day, and not one for each period.", group="Meaning"
    )
    build_pnl: bool = option(
        False,
        "Build the horizon's P&L",
        "Add up daily moves over the horizon; always done for prices.",
        group="Meaning",
    )
    worst_loss: bool = argument(
        "Worst loss", "A period's P&L is its worst loss, and not the change from end to end.", group="Meaning"
    )
    scenario_margin: Literal["percentile", "unbiased", "worst"] = option(
        "percentile",
        "Margin from scenarios",
        "A percentile of the scenarios, or the worst, as in SPAN.",
        group="Meaning",
    )
    loss_positive: bool = option(False, "Losses are positive", "The P&L column shows a loss as +.", group="Meaning")
    margin_sign: Literal["positive", "negative"] | None = option(
        None, "Margin sign", "How the file writes an ordinary margin.", group="Meaning"
    )
    margin_unit: MarginUnit | None = margin_unit_option()
    margin_lag: int | None = option(
        None,
        "Margin lag",
        "Rows from a margin to the P&L that it covers: 0 for P&L, 1 for prices.",
        group="Meaning",
        ge=0,
        le=250,
    )
    carry_margin: bool | None = option(
        None, "Carry margin forward", "Whether a margin stays in force until the next one.", group="Meaning"
    )
    multiplier: float = option(
        1.0, "Multiplier", "With prices, the contract size: money per unit of price.", group="Main", gt=0, le=1e15
    )
    side: Literal["long", "short", "both"] | None = option(
        None, "Side", "The position to test: long for P&L, both for prices.", group="Meaning"
    )
    start: date | None = option(None, "Start", "The first day to test, such as 2024-01-31.", group="Meaning")
    end: date | None = option(None, "End", "The last day to test, such as 2024-12-31.", group="Meaning")

    super_confidence: Annotated[float | None, Confidence] = argument(
        "Super confidence", "The super margin's level: 99.8%, unless the header says otherwise.", default=None
    )
    tests: Literal["all", "verdict"] = argument(
        "Tests", "With verdict, only those that decide it; an account's others are run when it is opened."
    )
    challengers: bool = argument(
        "Find a remedy",
        "Set standard margins beside yours, and name the cheapest that holds. Needs no margin.",
        group="Main",
    )
    simulations: int = argument("Simulations", "Draws behind each simulated p-value.")
    benchmark: Text | None = option(None, "Benchmark", "The margin that rivals are tested against; else the first.")
    dq_lags: int = argument("DQ lags", "Past exceedances in the DQ test.")
    dq_regressors: Annotated[list[Literal["margin", "pnl", "squared_pnl"]], CommaSeparated] = argument(
        "DQ regressors", "Any of margin, pnl and squared_pnl, or none."
    )
    ljung_box_lags: int = argument("Ljung-Box lags", "Autocorrelations to test.")
    gmm_polynomials: int = argument("GMM polynomials", "Moments of the waits to test.")

    @property
    def span(self) -> int:
        return self.horizon if self.overlapping else 1

    @property
    def common_confidence(self) -> float | None:
        return None if isinstance(self.confidence, dict) else self.confidence

    def parameters(
        self, confidence: float | None = None, super_confidence: float | None = None, horizon: int | None = None
    ) -> Parameters:
        """For a series with these terms."""
        levels = {"confidence": confidence, "super_confidence": super_confidence}
        given: dict[str, Any] = {name: level for name, level in levels.items() if level}
        # The reader has turned round any margin that was written as negative.
        given |= {"horizon": horizon or self.horizon, "margin_sign": "positive"}
        return from_arguments(Parameters, self.arguments() | given)

    @classmethod
    def changed(cls, earlier: Mapping[str, Any], changes: Mapping[str, Any]) -> Self:
        """What the earlier options had filled in gives way to the changes that it followed from."""
        follow = {"preset": ("confidence", "horizon", "infer_horizon"), "horizon": ("infer_horizon",)}
        changes = {name: value for name, value in changes.items() if as_typed(value) != as_typed(earlier.get(name))}
        stale = {
            name
            for cause, names in follow.items()
            if changes.get(cause, earlier.get(cause)) != earlier.get(cause)
            for name in names
        }
        return cls.parse({name: value for name, value in earlier.items() if name not in stale} | dict(changes))

    def arguments(self, function: Callable[..., Any] | None = None) -> dict[str, Any]:
        read = {"confidence": self.common_confidence, "side": None, "margin_lag": None}  # The reader applies these.
        return Options.arguments(self.model_copy(update=read), function)

    @model_validator(mode="before")
    @classmethod
    def _with_preset(cls, given: Any) -> Any:
        if not isinstance(given, dict):
            return given
        preset = dict(PRESETS.get(str(given.get("preset")), {}))
        if given.get("preset") == "frtb":  # It has two levels, which the file tells apart.
            del preset["confidence"]
        given = preset | given
        # Stored options hold every default, and so would no longer show that the horizon was chosen.
        return {"infer_horizon": "horizon" not in given} | given

    @model_validator(mode="after")
    def _levels_are_in_order(self) -> Self:
        if self.super_confidence and self.super_confidence <= (self.common_confidence or 0):
            raise InputError("super_confidence", "It is not above confidence.", "Give the super margin's own level.")
        return self
