"""Which margin goes with which P&L or price."""

import re
from dataclasses import dataclass

import numpy as np

from app.kinds.backtest.columns import ES, LOSS, MARGIN, PIT, PNL, SUPER_MARGIN
from app.kinds.backtest.scenarios import Scenarios
from app.problems import ProblemError, quoted
from app.reading.cells import Column
from app.reading.intake import Intake, names_of
from app.reading.roles import PRICE, Role, confidence_in
from app.reading.table import Table

VALUE_ROLES = (PNL, LOSS, PRICE)
EXTRA_ROLES = (SUPER_MARGIN, ES, PIT)


@dataclass(frozen=True)
class Model:
    name: str
    margin: Column
    extras: dict[str, Column]  # By the name of their role.
    from_scenarios: bool = False


@dataclass(frozen=True)
class Pairing:
    account: str | None  # Where a header or a file name gives it, and not a column.
    value: Column  # P&L, loss or price.
    models: list[Model]


def pair_columns(intake: Intake, scenarios: Scenarios | None) -> list[Pairing]:
    tables = intake.tables
    if scenarios:
        return _pair(intake, None, [Model("scenarios", scenarios.column, {}, from_scenarios=True)])
    if len(tables) > 1 and all(_values(intake, table) and intake.columns(MARGIN, table) for table in tables):
        intake.caution("file_per_account", "Each file has its own P&L and margin, so each counts as an account.")
        return [pairing for table in tables for pairing in _pair(intake, table, [])]
    if len(tables) == 2:
        _infer_from_content(intake)
    return _pair(intake, None, [])


def _values(intake: Intake, table: Table | None) -> list[Column]:
    """The user's choice comes first, then P&L, then losses, then prices."""
    roles = sorted(VALUE_ROLES, key=lambda role: not intake.is_chosen(role))
    return next((columns for role in roles if (columns := intake.columns(role, table))), [])


def _pair(intake: Intake, table: Table | None, derived: list[Model]) -> list[Pairing]:
    values, margins = _values(intake, table), intake.columns(MARGIN, table)
    if not values or not (margins or derived):
        raise intake.missing(MARGIN if values else PNL, table)
    role = intake.role_of[values[0]]
    assert role is not None
    others = [column for other in VALUE_ROLES if other is not role for column in intake.columns(other, table)]
    if role is PNL and not intake.is_chosen(PNL) and intake.columns(LOSS, table) and _signs(intake, values[0])[0] == 0:
        raise values[0].problem("Gains and losses stand in separate columns.", "Net them into one P&L column.")
    intake.release(others)

    pairings = _side_by_side(intake, values, margins, table) if len(values) > 1 else None
    if pairings is None:
        if len(values) > 1 and not intake.is_chosen(role):
            values = [intake.required(role, table)]
        models = _rivals(intake, margins, table) + derived
        pairings = [Pairing(value.name if len(values) > 1 else None, value, models) for value in values]
    if table:
        pairings = [Pairing(f"{table.file} {p.account or ''}".strip(), p.value, p.models) for p in pairings]

    used = {column for pairing in pairings for model in pairing.models for column in model.extras.values()}
    if spare := [column for extra in EXTRA_ROLES for column in intake.columns(extra, table) if column not in used]:
        message = f"{names_of(spare)} matched no margin by name or level, and went unused. Choose one margin_column."
        intake.caution("unmatched_column", message)
        intake.release(spare)
    return pairings


def _side_by_side(
    intake: Intake, values: list[Column], margins: list[Column], table: Table | None
) -> list[Pairing] | None:
    """A wide layout, in which the headers name the accounts: "A pnl", "A margin", "B pnl" and so on."""

    def by_owner(columns: list[Column]) -> dict[str, Column]:
        return {_owner(intake, column).casefold(): column for column in columns}

    owners, margin_of = by_owner(values), by_owner(margins)
    if len(owners) < len(values) or len(margin_of) < len(margins) or len(owners.keys() & margin_of.keys()) < 2:
        return None
    if alone := [column for owner, column in (owners | margin_of).items() if (owner in owners) != (owner in margin_of)]:
        intake.caution("unmatched_column", f"{names_of(alone)} had no partner, and went untested.", prominent=True)
        intake.release(alone)
    extras = {role.name: by_owner(intake.columns(role, table)) for role in EXTRA_ROLES}
    return [
        Pairing(
            _owner(intake, value) or value.name,
            value,
            [Model("margin", margin_of[owner], {name: of[owner] for name, of in extras.items() if owner in of})],
        )
        for owner, value in owners.items()
        if owner in margin_of
    ]


def _owner(intake: Intake, column: Column) -> str:
    """A header without the words for its role, spelt as the user spelt it."""
    role = intake.role_of[column]
    assert role is not None
    if not role.suits(column.name):
        return column.name
    roles = (role, MARGIN) if role is SUPER_MARGIN else (role,)
    pieces = re.split(r"([ _.:()\[\]-]+)", column.name)
    kept = [piece for piece in pieces if not any(each.is_named_by(piece) for each in roles)]
    return "".join(kept).strip(" _.:()[]-") if kept != pieces else role.remainder(column.name)


def _rivals(intake: Intake, margins: list[Column], table: Table | None) -> list[Model]:
    names = [margin.name for margin in margins]
    for margin in margins:
        if [(other.file, other.name) for other in margins].count((margin.file, margin.name)) > 1:
            raise margin.problem("Two columns have this name.", "Rename one, or choose by position with margin_column.")

    def extra(role: Role, margin: Column) -> Column | None:
        found = intake.columns(role, table)
        if role is ES and not intake.is_chosen(ES):  # A shortfall at another level says nothing of this margin.
            level = confidence_in(margin.name) or getattr(intake.options, "confidence", None) or 0.99
            found = [column for column in found if confidence_in(column.name) in (None, level)]
        if len(margins) > 1 or len(found) > 1:
            found = [column for column in found if _owner(intake, column) == _owner(intake, margin)]
        return found[0] if len(found) == 1 else None

    return [
        Model(
            margin.name if names.count(margin.name) == 1 else f"{margin.file} {margin.name}",
            margin,
            {role.name: column for role in EXTRA_ROLES if (column := extra(role, margin))},
        )
        for margin in margins
    ]


def _signs(intake: Intake, column: Column) -> tuple[int, int]:
    values = intake.numbers(column)
    return int(np.count_nonzero(values < 0)), int(np.count_nonzero(values > 0))


def _infer_from_content(intake: Intake) -> None:
    """With two files whose headers are tickers or model names: P&L takes both signs, and a margin keeps to one."""

    def two_signed(column: Column) -> bool:
        return min(signs := _signs(intake, column)) > 0.15 * sum(signs)

    if not _values(intake, None):
        free = [intake.free_numbers(table) for table in intake.tables]
        fitting = [columns for columns in free if columns and all(map(two_signed, columns))]
        if len(fitting) != 1:
            return
        intake.assign(fitting[0], PNL)
        intake.caution("role_inferred", f"{names_of(fitting[0])} of {fitting[0][0].file} taken as P&L, by its signs.")
    if not intake.columns(MARGIN):
        other = next((table for table in intake.tables if not _values(intake, table)), None)
        margins = [column for column in intake.free_numbers(other) if not two_signed(column)] if other else []
        if margins:
            intake.assign(margins, MARGIN)
            intake.caution("role_inferred", f"{names_of(margins)} of {margins[0].file} taken as margin.")
    used = [*_values(intake, None), *intake.columns(MARGIN)]
    for table in intake.tables:
        if intake.columns(MARGIN) and _values(intake, None) and not any(column in table.columns for column in used):
            cause = f"The file adds no P&L, price or margin to {quoted(used[0].file)}."
            raise ProblemError(
                cause, "Name its column with pnl_column or margin_column, or leave it out.", file=table.file
            )
