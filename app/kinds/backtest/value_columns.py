"""Which columns hold the P&L or prices, and what content shows where headers do not."""

import re

import numpy as np

from app.core.problems import ProblemError
from app.kinds.backtest.columns import LOSS, PNL
from app.reading.cells import Column
from app.reading.intake import Intake, names_of
from app.reading.roles import DATE, MARGIN, PRICE
from app.reading.table import Table

VALUE_ROLES = (PNL, LOSS, PRICE)


def candidates(intake: Intake, table: Table | None) -> list[Column]:
    """The user's choice comes first, then P&L, then losses, then prices."""
    roles = sorted(VALUE_ROLES, key=lambda role: not intake.is_chosen(role))
    return next((columns for role in roles if (columns := intake.columns(role, table))), [])


def value_columns(intake: Intake, table: Table | None) -> list[Column]:
    values = candidates(intake, table)
    if not values:
        raise intake.missing(PNL, table)
    role = intake.role_of[values[0]]
    if role is PNL and not intake.is_chosen(PNL):
        _check_no_rival_reading(intake, values, intake.columns(LOSS, table))
    intake.release([column for other in VALUE_ROLES if other is not role for column in intake.columns(other, table)])
    return values


def _check_no_rival_reading(intake: Intake, values: list[Column], losses: list[Column]) -> None:
    remedy = "Name it with pnl_column if gains are positive, or with loss_column if losses are."
    if losses and not (intake.numbers(values[0]) < 0).any():
        raise values[0].problem("Gains and losses stand in separate columns.", "Net them into one P&L column.")
    if rivals := [column for column in losses if _two_signed(intake, column)]:
        cause = f"Several columns could be the P&L: {names_of(values + rivals)}."
        raise ProblemError(cause, remedy, file=values[0].file, option=PNL.option)
    for column in values if not getattr(intake.options, "loss_positive", False) else []:
        outside, _, inside = column.name.partition("(")
        # Accountants put the negative sense in brackets, as in "Loss (gain)".
        loss_first = LOSS.suits(outside) and not PNL.suits(outside) and PNL.suits(inside)
        if loss_first or (LOSS.suits(column.name) and re.search(r"(?i)positi|\+\s*\)?$", column.name)):
            raise column.problem("The header suggests that losses are positive.", remedy, option=LOSS.option)


def _two_signed(intake: Intake, column: Column) -> bool:
    values = intake.numbers(column)
    below, above = np.count_nonzero(values < 0), np.count_nonzero(values > 0)
    return bool(min(below, above) > 0.15 * (below + above))


def infer_from_content(intake: Intake) -> None:
    """With two files whose headers are tickers or model names: P&L takes both signs, and a margin keeps to one."""
    _assign_twin_tables(intake)
    if not candidates(intake, None):
        free = [intake.free_numbers(table) for table in intake.tables]
        fitting = [columns for columns in free if columns and all(_two_signed(intake, c) for c in columns)]
        if len(fitting) != 1:
            return
        intake.assign(fitting[0], PNL)
        intake.warn("role_inferred", f"{names_of(fitting[0])} of {fitting[0][0].file} taken as P&L, by its signs.")
    other = next((table for table in intake.tables if not candidates(intake, table)), None)
    if other and not intake.columns(MARGIN):
        margins = [column for column in intake.free_numbers(other) if not _two_signed(intake, column)]
        if margins:
            intake.assign(margins, MARGIN)
            intake.warn("role_inferred", f"{names_of(margins)} of {other.file} taken as margin.")


def _assign_twin_tables(intake: Intake) -> None:
    """The same headers over P&L in one file and margins in the other are accounts, even one that is called PL or ES."""
    if any(intake.is_chosen(role) for role in (*VALUE_ROLES, MARGIN)):
        return
    figures = [
        {
            c.name: c
            for c in table.columns
            if c.sample and c.holds_values and intake.role_of.get(c, PNL) not in (None, DATE)
        }
        for table in intake.tables
    ]
    shared = [name for name in figures[0] if name in figures[1]]
    if len(shared) < max(2, 0.8 * min(map(len, figures))):
        return
    try:
        shares = [np.mean([_two_signed(intake, columns[name]) for name in shared]) for columns in figures]
    except ProblemError:  # Whatever the fault is, it is reported when the column is used.
        return
    if min(shares) == 0 and max(shares) > 0.8:
        pnl, margins = (list(figures[at].values()) for at in np.argsort(shares)[::-1])
        intake.assign(pnl, PNL)
        intake.assign(margins, MARGIN)
        message = f"{pnl[0].file} is taken as P&L and {margins[0].file} as margins, with a column for each account."
        intake.warn("role_inferred", message)
