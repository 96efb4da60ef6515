"""PITs with a column for each factor, each horizon, or each of both."""

import re

import numpy as np

from app.kinds.risk_factor.options import FACTOR
from app.reading.cells import Column
from app.reading.forecasts.columns import FORECAST, HORIZON, PIT, REALISED
from app.reading.intake import Intake, names_of
from app.reading.reshaping import melted
from app.reading.roles import PRICE
from app.reading.table import Table

_TENOR = re.compile(r"(?i)(?:^|(?<=[ _.]))h?(\d{1,4} ?(?:[dwmy]|days?|weeks?|months?|years?)?)(?:$|(?=[ _.]))")


def lengthen(intake: Intake, table: Table, horizons: list[int] | None) -> None:
    wide = intake.columns(PIT, table)
    if not wide and not intake.is_chosen(PRICE):
        free = intake.free_numbers(table)
        named = any(intake.columns(role, table) for role in (PRICE, FORECAST, REALISED))
        if free and not named and all(_spans_zero_to_one(intake, column) for column in free):
            wide = free
            intake.assign(wide, PIT)
            intake.warn("role_inferred", f"{names_of(wide)} taken as PITs, since each lies between 0 and 1.")
    if len(wide) < 2:
        return
    rests = [PIT.without_own_words(column.name) if PIT.suits(column.name) else column.name for column in wide]
    tenors = [_TENOR.findall(rest)[-1:] for rest in rests]
    keys = {}
    # Where the option gives the one horizon, a number as in factor_1 is part of a name.
    in_names = len(horizons or ()) == 1 and [str(horizons[0] if horizons else "")] not in tenors
    if all(tenors) and not intake.columns(HORIZON, table) and not in_names:
        keys[HORIZON.name] = [tenor[0] for tenor in tenors]
        rests = [
            re.sub(rf"h?{tenor[0]}(?!.*\d)", "", rest).strip(" _.") for rest, tenor in zip(rests, tenors, strict=True)
        ]
    if all(rests) and not intake.columns(FACTOR, table):
        keys[FACTOR.name] = rests
    if keys and len(set(zip(*keys.values(), strict=True))) == len(wide):
        intake.reshape(table, melted(table, wide, keys, PIT.name))


def _spans_zero_to_one(intake: Intake, column: Column) -> bool:
    """No price stays below 1 and also falls to a tenth of its highest."""
    values = intake.numbers(column)
    return bool(0 <= np.nanmin(values) < 0.1 and 0.9 < np.nanmax(values) <= 1 and not column.holds_flags)
