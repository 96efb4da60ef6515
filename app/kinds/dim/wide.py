"""Cubes with a column for each path, or for each date."""

import re
from collections import defaultdict

from app.kinds.dim.options import VALUE
from app.reading.cells import Column, looks_like_value
from app.reading.initial_margin.columns import PATH
from app.reading.intake import Intake
from app.reading.reshaping import melted
from app.reading.roles import DATE
from app.reading.table import Table

MIN_PATH_COLUMNS = 10


def lengthen(intake: Intake, table: Table) -> None:
    numbers = intake.columns(VALUE, table) + intake.free_numbers(table)
    if not intake.columns(DATE, table) and len(wide := list(filter(_is_headed_by_a_date, numbers))) > 1:
        keys = {DATE.name: [column.name for column in wide]}
        first = table.columns[0]
        if not intake.columns(PATH, table) and first not in wide and first not in intake.role_of:
            intake.assign([first], PATH)
    elif not intake.columns(PATH, table) and len(wide := _numbered_alike(numbers)) >= MIN_PATH_COLUMNS:
        keys = {PATH.name: [column.name for column in wide]}
    else:
        return
    intake.assign(wide, VALUE)
    intake.reshape(table, melted(table, wide, keys, VALUE.name))
    intake.warn("role_inferred", f"{table.file} is read as a cube with a column for each {next(iter(keys))}.")


def _is_headed_by_a_date(column: Column) -> bool:
    return looks_like_value(column.name) and bool(re.search(r"\w[-/.]\w+[-/.]\w|^(19|20)\d{6}$", column.name))


def _numbered_alike(columns: list[Column]) -> list[Column]:
    families = defaultdict(list)
    for column in columns:
        families[re.sub(r"\d+", "#", column.name)].append(column)
    return max(families.values(), key=len, default=[])
