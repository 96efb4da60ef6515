"""Columns beside a price that are no second price."""

import numpy as np

from app.core.problems import ProblemError
from app.reading.cells import Column
from app.reading.intake import Intake
from app.reading.relations import COMPARED_ROWS, MAX_COMPARED, close_among, derivation, two_signed
from app.reading.roles import DATE, PRICE
from app.reading.table import Table
from marginproof.core.arrays import Floats
from marginproof.core.wording import quoted


def set_aside_derived(intake: Intake, table: Table) -> None:
    """Logarithms, returns and averages of a price, and the open, high and low around a close."""
    columns = intake.columns(PRICE, table) + intake.free_numbers(table)
    if intake.is_chosen(PRICE) or not 1 < len(columns) <= MAX_COMPARED:
        return
    try:
        values = _oldest_first(intake, table, columns)
    except ProblemError:  # Whatever the fault is, it is reported when the column is used.
        return
    _set_aside_adjusted(intake, table)
    levels = [column for column in columns if not two_signed(values[column]) and intake.role_of.get(column, PRICE)]
    named = intake.columns(PRICE, table)
    if len(levels) > 2 and (found := close_among([values[column] for column in levels])):
        close, others = levels[found[0]], [levels[at] for at in found[1]]
        if not set(named) & set(others):
            intake.set_aside(others, f"the day's other prices around {quoted(close.name)}", PRICE)
            intake.assign([] if named else [close], PRICE)
    # A named price is the source of the others, where the data could be read either way.
    for price in sorted(levels, key=lambda column: column not in named):
        for column in columns if intake.role_of.get(price, PRICE) else ():
            in_play = column is not price and intake.role_of.get(column, PRICE)
            if in_play and (how := derivation(values[column], values[price])):
                intake.assign([price] if intake.role_of.get(column) is PRICE else [], PRICE)
                intake.set_aside([column], f"{how} of {quoted(price.name)}", PRICE)


def _set_aside_adjusted(intake: Intake, table: Table) -> None:
    """Under each ticker, a close and its adjusted twin are one series."""
    named = intake.columns(PRICE, table)
    plain = {column.group for column in named if PRICE.is_named_by(column.own_name)}
    twins = [column for column in named if column.group in plain and column.own_name.lower().startswith("adj")]
    intake.set_aside(twins, "the close again, adjusted", PRICE)


def _oldest_first(intake: Intake, table: Table, columns: list[Column]) -> dict[Column, Floats]:
    dates = intake.columns(DATE, table)
    order = np.argsort(intake.dates(dates[0]), kind="stable") if len(dates) == 1 else np.arange(table.rows.size)
    return {column: intake.numbers(column)[order[-COMPARED_ROWS:]] for column in columns}
