"""Which columns hold the P&L or prices, and what content shows where headers do not."""

import re

import numpy as np

from app.core.problems import ProblemError
from app.kinds.backtest.columns import LOSS, PNL
from app.reading.cells import Column
from app.reading.intake import Intake, names_of
from app.reading.prices.columns import unnamed_levels
from app.reading.prices.derived import set_aside_derived
from app.reading.relations import MAX_COMPARED, agree, is_sum_of, rounding, size_ratio, two_signed
from app.reading.roles import DATE, MARGIN, PRICE
from app.reading.table import Table
from app.reading.vocabulary import words_of
from marginproof.core.arrays import Floats
from marginproof.core.wording import quoted

VALUE_ROLES = (PNL, LOSS, PRICE)
BASES = {"actual", "apl", "dirty", "hypothetical", "hypo", "hpl", "clean", "static", "hypothetisch", "hypothetique"}
OUTCOMES = {"realized", "realised", "actual", "observed", "outcome", "r"}
FORECASTS = {"pred", "predicted", "forecast", "expected", "mean", "mu", "fitted", "hat", "rtpl", "theoretical"}


def basis_of(column: Column) -> str | None:
    """The word that says which of a desk's P&Ls it is."""
    return next((word for word in words_of(column.name) if word in BASES), None)


def is_forecast(column: Column) -> bool:
    return bool(FORECASTS & set(words_of(column.name)))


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
    for value in values[:MAX_COMPARED]:
        beside = [column for column in losses[:MAX_COMPARED] if column.rows is value.rows]
        twins = [column for column in beside if agree(-intake.numbers(column), intake.numbers(value))]
        intake.set_aside(twins, f"{quoted(value.name)} with its sign turned round", LOSS)
    if rivals := [column for column in losses if intake.role_of[column] and _two_signed(intake, column)]:
        cause = f"Several columns could be the P&L: {names_of(values + rivals)}."
        fixes = intake.fixes(PNL, values) + intake.fixes(LOSS, rivals)
        raise ProblemError(cause, remedy, file=values[0].file, option=PNL.option, fixes=fixes)
    for column in values if not getattr(intake.options, "loss_positive", False) else []:
        outside, _, inside = column.name.partition("(")
        # Accountants put the negative sense in brackets, as in "Loss (gain)".
        loss_first = LOSS.suits(outside) and not PNL.suits(outside) and PNL.suits(inside)
        if loss_first or (LOSS.suits(column.name) and re.search(r"(?i)positi|\+\s*\)?$", column.name)):
            raise column.problem(
                "The header suggests that losses are positive.", remedy, None, LOSS.option, [intake.reference(column)]
            )


def narrowed(intake: Intake, values: list[Column], margins: list[Column]) -> list[Column]:
    """Of several P&Ls for the same margins, those that the data and the headers do not explain away."""
    if len(values) > MAX_COMPARED or len({id(column.rows) for column in values}) > 1:
        return values
    figures = {column: intake.numbers(column) for column in values}

    def drop(columns: list[Column], reason: str) -> None:
        if len(columns := [column for column in columns if column in figures]) < len(figures):
            intake.set_aside(columns, reason, PNL)
            for column in columns:
                del figures[column]

    drop(list(filter(is_forecast, values)), "a model's figure, and no outcome")
    for column in sorted(values, key=lambda column: not PNL.is_named_by(column.name)):
        others = [other for other in figures if other is not column]
        if column in figures and is_sum_of(figures[column], [figures[other] for other in others]):
            if any(_names_a_margin(other, margins) for other in others):
                break  # They are accounts.
            drop(others, f"the parts of {quoted(column.name)}")
        elif column in figures:
            twins = [other for other in others if not basis_of(other) and _is_twin(figures[other], figures[column])]
            drop(twins, f"{quoted(column.name)} over again")
    ratios = {column: size_ratio(intake.numbers(margins[0]), figures[column]) for column in figures if margins}
    drop([column for column, ratio in ratios.items() if not 0.2 < ratio < 60], "not in the margin's unit")
    return list(figures)


def _names_a_margin(value: Column, margins: list[Column]) -> bool:
    own = set(words_of(PNL.remainder(value.name))) - OUTCOMES - BASES
    return len(margins) > 1 and any(own & set(words_of(margin.name)) for margin in margins)


def _is_twin(values: Floats, pnl: Floats) -> bool:
    """The same, its opposite, or its running total."""
    steps = np.diff(values, prepend=np.nan)
    return agree(values, pnl) or agree(-values, pnl) or agree(steps, pnl, 2 * rounding(values) + rounding(pnl))


def _two_signed(intake: Intake, column: Column) -> bool:
    return two_signed(intake.numbers(column))


def infer_from_content(intake: Intake) -> None:
    """With two files whose headers are tickers or model names: P&L takes both signs, and a margin keeps to one."""
    _assign_twin_tables(intake)
    if not candidates(intake, None):
        free = [intake.free_numbers(table) for table in intake.tables]
        fitting = [columns for columns in free if columns and all(_two_signed(intake, c) for c in columns)]
        unmargined = [table for table in intake.tables if not intake.columns(MARGIN, table)]
        if len(fitting) == 1:
            intake.assign(fitting[0], PNL)
            intake.warn("role_inferred", f"{names_of(fitting[0])} of {fitting[0][0].file} taken as P&L, by its signs.")
        elif not fitting and len(unmargined) == 1 and (prices := unnamed_levels(intake, unmargined[0])):
            intake.assign(prices, PRICE)
            set_aside_derived(intake, unmargined[0])
            intake.warn("role_inferred", f"{names_of(intake.columns(PRICE))} of {prices[0].file} taken as prices.")
        else:
            return
    other = next((table for table in intake.tables if not candidates(intake, table)), None)
    if other and not intake.columns(MARGIN):
        margins = [
            column
            for column in intake.free_numbers(other)
            if not _two_signed(intake, column) and not MARGIN.is_ruled_out_by(column.name)
        ]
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
