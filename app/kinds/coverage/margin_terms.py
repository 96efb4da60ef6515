"""What a margin's header and cells say of its unit, level and horizon."""

import re

import numpy as np

from app.kinds.coverage.options import CoverageOptions
from app.reading.cells import Column
from app.reading.header_figures import confidence_in, horizon_in, settled_levels, without_figures
from app.reading.intake import Intake
from app.reading.prices.columns import RETURN
from app.reading.prices.reading import Prices
from app.reading.vocabulary import words_of
from marginproof.core.arguments import Default
from marginproof.core.arrays import Floats
from marginproof.core.wording import quoted

SHARE_WORDS = {"pct", "percent", "percentage", "rate", "fraction"}


def in_money(intake: Intake, options: CoverageOptions, prices: Prices, column: Column, margin: Floats) -> Floats:
    unit, signed = options.margin_unit, any("%" in cell for cell in column.sample)
    if intake.role_of[prices.column] is RETURN:
        if unit in ("percent", "fraction"):
            remedy = "Leave out margin_unit, and write the margin in the unit of the returns."
            raise column.problem("The file has returns, so no price to take a share of.", remedy, option="margin_unit")
        return margin
    if not unit and not signed and _names_a_share(column.name):
        remedy = "Set margin_unit to percent (5 for 5% of the price), fraction (0.05) or money."
        raise column.problem("The header suggests a share of the price.", remedy, option="margin_unit")
    if unit == "money" or not (unit or signed):
        return margin
    intake.warn("margin_share", f"{quoted(column.name)} is read as a share of the contract's value at each close.")
    # Cells with a percent sign have been divided already.
    share = margin / 100 if unit == "percent" and not signed else margin
    return share * np.abs(prices.history.prices) * options.multiplier


def _names_a_share(header: str) -> bool:
    rest = without_figures(re.sub(r"(?i)[\d.,]+ ?(%|pct|percent)", "", header))
    return "%" in rest or bool(SHARE_WORDS & set(words_of(rest)))


def confidence_of(intake: Intake, options: CoverageOptions, column: Column | None) -> float:
    if not column:
        return options.confidence or Default.confidence
    stated = {column: confidence_in(column.name)}
    return settled_levels(intake, stated, "confidence", options.confidence, Default.confidence)[column]


def warn_of_horizon(intake: Intake, column: Column) -> None:
    if (days := horizon_in(column.name)) and days > 1:
        message = (
            f"{quoted(column.name)} seems to be for {days} days, but is set against one day's move, which flatters it. "
            f"To test it over {days} days, use the kind backtest."
        )
        intake.warn("horizon", message, prominent=True)
