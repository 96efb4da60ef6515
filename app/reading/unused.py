"""Accounting for the columns of numbers that no role took."""

from app.reading.cells import Column
from app.reading.intake import Intake, names_of
from app.reading.relations import MAX_COMPARED
from app.reading.roles import Role
from marginproof.core.wording import quoted


def unaccounted(intake: Intake) -> list[Column]:
    """Those that no warning names yet."""
    said = " ".join(warning.message for warning in intake.warned)
    free = (column for table in intake.tables for column in intake.free_numbers(table))
    return [column for column in free if quoted(column.name) not in said]


def warn_of_unused_as(
    intake: Intake, role: Role, columns: list[Column], *, beside_others: bool = False, prominent: bool = False
) -> None:
    """If `beside_others`, the fix adds them to the columns that have the role already."""
    fixes = intake.fixes(role, columns)
    if beside_others and len(used := intake.columns(role)) <= MAX_COMPARED:
        fixes = [{role.option: ",".join([*map(intake.reference, used), fix[role.option]])} for fix in fixes]
    if prominent:
        fixes.append(
            {"ignore_columns": ",".join(filter(None, [intake.options.ignore_columns, *map(intake.reference, columns)]))}
        )
    it = "it" if len(columns) == 1 else "one"
    message = f"Not used: {names_of(columns)}. To read {it} as {role.label}, name it with {role.option}."
    intake.warn("unused_numbers", message, *fixes, prominent=prominent)


def warn_of_passed_over(intake: Intake) -> None:
    """For any kind: a column whose header suits a role, but that lost to another."""
    suiting: dict[Role, list[Column]] = {}
    for column in unaccounted(intake):
        if role := next((role for role in intake.roles if role.content == "number" and role.suits(column.name)), None):
            suiting.setdefault(role, []).append(column)
    for role, columns in suiting.items():
        warn_of_unused_as(intake, role, columns)
