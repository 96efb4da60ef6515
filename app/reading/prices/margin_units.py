"""Whether a margin beside prices is money, or a share of the price."""

import re
from typing import Literal

import numpy as np

from app.core.options import option
from app.reading.cells import Column
from app.reading.header_figures import without_figures
from app.reading.intake import Intake
from app.reading.relations import COMPARED_ROWS, size_ratio
from app.reading.vocabulary import words_of
from marginproof.core.arrays import Floats
from marginproof.core.wording import quoted

MarginUnit = Literal["money", "percent", "fraction"]
SHARE_WORDS = {"pct", "percent", "percentage", "rate", "fraction"}
# In mean moves, of which a 99% margin is about three.
PLAUSIBLE, IMPOSSIBLE = (1, 30), 0.2


def margin_unit_option() -> MarginUnit | None:
    return option(None, "Margin unit", "Money, or a share of the price: 5 or 0.05 for 5%.", group="Meaning")


def price_share(
    intake: Intake, column: Column, unit: MarginUnit | None, margin: Floats, prices: Floats, multiplier: float
) -> float | None:
    """The share of the price that one unit of the margin is, or None for money. NaN marks a missing value."""
    signed = any("%" in cell for cell in column.sample)  # Such cells have been divided already.
    unit = unit or (
        "fraction" if signed else _evident_unit(intake, column, margin, prices[~np.isnan(prices)], multiplier)
    )
    if unit == "money":
        return None
    intake.warn("margin_share", f"{quoted(column.name)} is read as a share of the price (margin_unit={unit}).")
    return 0.01 if unit == "percent" and not signed else 1.0


def _evident_unit(intake: Intake, column: Column, margin: Floats, prices: Floats, multiplier: float) -> MarginUnit:
    level = float(np.abs(prices[-COMPARED_ROWS:]).mean()) if prices.size else 0.0
    in_moves = size_ratio(margin, np.diff(prices))
    ratios: dict[MarginUnit, float] = {"fraction": in_moves * level, "percent": in_moves * level / 100}
    fitting = [unit for unit, ratio in ratios.items() if PLAUSIBLE[0] <= ratio <= PLAUSIBLE[1]]
    as_money = in_moves / multiplier
    if _names_a_share(column.name):
        if fitting:
            return fitting[0]
        remedy = "Set margin_unit to percent (5 for 5% of the price), fraction (0.05) or money."
        raise column.problem(
            "The header suggests a share of the price.", remedy, None, "margin_unit", [*ratios, "money"]
        )
    if fitting == ["fraction"] and as_money < IMPOSSIBLE:
        return "fraction"
    differs = fitting == ["fraction"] and not 0.9 < level * multiplier < 1.1
    if fitting and (as_money < PLAUSIBLE[0] or differs):
        message = (
            f"{quoted(column.name)} was read as money, but would fit the prices as a share of them. "
            f"If it is one, set margin_unit={fitting[0]}."
        )
        intake.warn("unit_unclear", message, {"margin_unit": fitting[0]}, {"margin_unit": "money"}, prominent=True)
    return "money"


def _names_a_share(header: str) -> bool:
    rest = without_figures(re.sub(r"(?i)[\d.,]+ ?(%|pct|percent)", "", header))
    return "%" in rest or bool(SHARE_WORDS & set(words_of(rest)))
