"""What a margin's header and cells say of its unit, level and horizon."""

import numpy as np

from app.kinds.coverage.options import CoverageOptions
from app.reading.cells import Column
from app.reading.header_figures import confidence_in, horizon_in
from app.reading.intake import Intake
from app.reading.levels import confidence_elsewhere, settled_levels
from app.reading.prices.columns import RETURN
from app.reading.prices.margin_units import price_share
from app.reading.prices.reading import Prices
from marginproof.core.arguments import Default
from marginproof.core.arrays import Floats
from marginproof.core.wording import quoted


def in_money(intake: Intake, options: CoverageOptions, prices: Prices, column: Column, margin: Floats) -> Floats:
    unit = options.margin_unit
    if intake.role_of[prices.column] is RETURN:
        if unit in ("percent", "fraction"):
            remedy = "Leave out margin_unit, and write the margin in the unit of the returns."
            raise column.problem(
                "The file has returns, so no price to take a share of.", remedy, None, "margin_unit", [""]
            )
        return margin
    closes = prices.history.prices
    share = price_share(intake, column, unit, margin, closes, options.multiplier)
    return margin * share * np.abs(closes) * options.multiplier if share else margin


def confidence_of(intake: Intake, options: CoverageOptions, column: Column | None) -> float:
    if not column:
        return options.confidence or Default.confidence
    stated = {column: stated_level(intake, column)}
    return settled_levels(intake, stated, "confidence", options.confidence, Default.confidence)[column]


def stated_level(intake: Intake, column: Column) -> float | None:
    return confidence_in(column.name) or confidence_elsewhere(intake, column)


def warn_of_horizon(intake: Intake, column: Column) -> None:
    if (days := horizon_in(column.name)) and days > 1:
        message = (
            f"{quoted(column.name)} seems to be for {days} days, but is set against one day's move, which flatters it. "
            f"To test it over {days} days, use the kind backtest."
        )
        intake.warn("horizon", message, prominent=True)
