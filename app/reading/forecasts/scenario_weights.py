"""Columns which show that the rows of a forecast are not equally likely draws from one model."""

import numpy as np
import pandas as pd

from app.reading.cells import Column
from app.reading.intake import Intake
from app.reading.roles import Role
from app.reading.table import Table
from marginproof.core.arrays import Ints
from marginproof.core.wording import quoted

_WEIGHT = Role("weight", "Weight", "", anywhere="weight,weights,probability,prob,likelihood")
_LEVEL = Role("level", "Level", "", anywhere="quantile,percentile,confidence", alone="q,tau,alpha")
LEVEL_TOLERANCE = 0.011  # Admits midpoints, and the percentiles from 0 to 100.


def check_equally_likely(intake: Intake, table: Table, at: Ints, forecast: Ints, *, numbered: bool) -> None:
    """`forecast` numbers the forecast of each row in `at`. Where paths are `numbered`, a pooled model repeats them."""
    for column in intake.columns(None, table):
        weight, level = _WEIGHT.suits(column.name), _LEVEL.suits(column.name)
        if not column.sample or (numbered and not (weight or level)):
            continue
        codes = pd.Series(column.text.dictionary_encode().indices.to_numpy()[at])
        distinct = int(codes.groupby(forecast).nunique().max())
        if distinct == 1:
            continue
        if (weight or level) and column.holds_values:
            if not (level and _evenly_spaced(intake, column, at, distinct)):
                cause = "It shows that the values of a forecast are not equally likely."
                remedy = "Give equally likely draws, or the PITs. If they are such draws, list it in ignore_columns."
                raise column.problem(cause, remedy, None, "ignore_columns", [intake.reference(column)])
        elif 2 * distinct <= np.bincount(forecast).max() and codes.nunique() == distinct:
            message = (
                f"Rows that differ in {quoted(column.name)} were pooled into one forecast. If it tells models or "
                "series apart, test each alone, or name it as the column that splits the rows."
            )
            intake.warn("pooled_scenarios", message, prominent=True)


def _evenly_spaced(intake: Intake, column: Column, at: Ints, count: int) -> bool:
    """Quantiles that cut the distribution into equal parts rank an outcome just as draws do."""
    levels = np.unique(intake.numbers(column)[at])
    levels = levels / 100 if levels[-1] > 1 else levels
    return levels.size == count and np.allclose(levels, np.arange(1, count + 1) / (count + 1), 0, LEVEL_TOLERANCE)
