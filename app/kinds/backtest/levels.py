"""The confidence of each margin: from the option, the header or a column."""

import numpy as np

from app.kinds.backtest.columns import CONFIDENCE
from app.kinds.backtest.options import DEFAULT_CONFIDENCE, DEFAULT_SUPER_CONFIDENCE, BacktestOptions
from app.kinds.backtest.pairing import Model
from app.problems import quoted
from app.reading.cells import Column
from app.reading.intake import Intake
from app.reading.roles import confidence_in
from marginproof.wording import percent


def confidence_levels(intake: Intake, options: BacktestOptions, models: list[Model]) -> dict[Column, float]:
    """The level of every margin and super margin column."""
    supers = [model.extras["super_margin"] for model in models if "super_margin" in model.extras]
    in_column = _from_column(intake)
    stated = {m.margin: (None if m.from_scenarios else confidence_in(m.margin.name)) or in_column for m in models}
    super_stated = {column: confidence_in(column.name) for column in supers}
    return _settle(intake, stated, "confidence", options.confidence, DEFAULT_CONFIDENCE) | _settle(
        intake, super_stated, "super_confidence", options.super_confidence, DEFAULT_SUPER_CONFIDENCE
    )


def _settle(
    intake: Intake, stated: dict[Column, float | None], option: str, chosen: float | None, default: float
) -> dict[Column, float]:
    # The option overrides a header, unless the headers give several levels: one option cannot be right for them all.
    several = len(set(stated.values()) - {None}) > 1
    levels = {column: (level if several else chosen) or level or chosen or default for column, level in stated.items()}
    for column, level in stated.items():
        if chosen and level and level != chosen:
            message = (
                f"The file puts {quoted(column.name)} at {percent(level)}, but {option} is {percent(chosen)}. "
                f"It was tested at {percent(levels[column])}."
            )
            intake.caution("confidence_conflict", message, prominent=True)
    return levels


def _from_column(intake: Intake) -> float | None:
    column = intake.column(CONFIDENCE)
    if not column or not column.sample:
        return None
    values = intake.numbers(column)
    levels = np.unique(np.where(values > 1, values / 100, values)[~np.isnan(values)].round(8))
    if levels.size > 1 or not 0.5 <= levels[0] < 1:
        remedy = "Upload one level at a time, or list the column in ignore_columns."
        raise column.problem("The column does not hold one confidence level.", remedy, option="ignore_columns")
    return float(levels[0])
