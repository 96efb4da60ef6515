"""A run's files: their tables, the role of each column, and the record of how they were read."""

import re
from collections.abc import Iterable, Sequence
from contextlib import suppress

import numpy as np
import pandas as pd
import pyarrow.compute as pc

from app.core.limits import Limits
from app.core.options import Options
from app.core.problems import ProblemError
from app.reading.cells import Column
from app.reading.dates import Times, counts_rows, parse_dates
from app.reading.formats import read_grid
from app.reading.numbers import Mark, evident_mark, parse_numbers
from app.reading.record import ColumnRecord, FileRecord, InputRecord
from app.reading.roles import DATE, Role
from app.reading.table import Table, find_table
from app.reading.upload import Upload
from app.reading.vocabulary import FALSE_WORDS, TRUE_WORDS
from marginproof.core.arrays import Floats
from marginproof.core.warnings import DataWarning
from marginproof.core.wording import counted, listed, printable, quoted


class Intake:
    """It keeps what it has learnt when a step fails, so that a preview can show the table beside the problem."""

    def __init__(self, uploads: Sequence[Upload], roles: Sequence[Role], options: Options, limits: Limits) -> None:
        self.uploads, self.roles, self.options, self.limits = uploads, roles, options, limits
        self.tables: list[Table] = []
        self.role_of: dict[Column, Role | None] = {}  # None marks a column that the user set aside.
        self.read_as: dict[Column, str] = {}
        self.warned: list[DataWarning] = []
        self.left_out: dict[str, int] = {}
        self._numbers: dict[Column, Floats] = {}
        self._labels: dict[Column, pd.Categorical] = {}

    def read(self) -> None:
        sheets = [self.options.sheet] * len(self.uploads)
        if self.options.sheet and " + " in self.options.sheet and len(self.uploads) == 1:
            sheets = list(self.options.sheet.split(" + "))
            self.uploads = [self.uploads[0]] * len(sheets)
        for upload, sheet in zip(self.uploads, sheets, strict=True):
            try:
                grid = read_grid(
                    upload.content, self.options.model_copy(update={"sheet": sheet}), self.limits, self._is_known
                )
                table = find_table(upload.name, grid, self.options.header_row, self._is_known)
                self.limits.check_shape(table.rows.size, len(table.columns))
            except ProblemError as error:
                problem = error.problem
                place = problem.model_dump(include={"row", "column", "option", "status"})
                raise ProblemError(problem.cause, problem.remedy, file=upload.name, **place) from error
            self.tables.append(table)
            for assumption in grid.assumptions:
                self.warn("assumed", f"{upload.name}: {assumption}")
            for warning in grid.warnings:
                self.warn("unread_cells", f"{upload.name}: {warning}", prominent=True)
        self._assign_chosen()
        for table in self.tables:
            self._assign_by_name(table)

    def columns(self, role: Role | None, table: Table | None = None) -> list[Column]:
        """The columns in `role`; for None, those still free."""
        columns = [column for each in ([table] if table else self.tables) for column in each.columns]
        return [c for c in columns if (self.role_of.get(c) is role if role else c not in self.role_of)]

    def column(self, role: Role, table: Table | None = None) -> Column | None:
        """The one column in `role`. Of several, a header that is just the role's name wins."""
        found = self.columns(role, table)
        plain = [column for column in found if role.is_named_by(column.name)]
        if len(found) > 1 and (len(plain) != 1 or self.is_chosen(role)):
            cause = f"Several columns could be the {role.label.lower()}: {names_of(found)}."
            raise ProblemError(cause, f"Name one with {role.option}.", file=found[0].file, option=role.option)
        if len(found) > 1:
            self.release([column for column in found if column is not plain[0]])
            return plain[0]
        return found[0] if found else None

    def required(self, role: Role, table: Table | None = None) -> Column:
        column = self.column(role, table)
        if not column:
            raise self.missing(role, table)
        return column

    def missing(self, role: Role, table: Table | None = None) -> ProblemError:
        tables = [table] if table else self.tables
        headers = names_of([column for each in tables for column in each.columns])
        if named := [c for each in tables for c in self.columns(None, each) if role.is_named_by(c.name)]:
            remedy = f"Correct its cells, or name another column with {role.option}."
            return named[0].problem(f"Its cells are not those of a {role.label} column.", remedy, 0, role.option)
        return ProblemError(
            f"No column is recognised as {role.label}. The columns are {headers}.",
            f"Name it with {role.option}, or call it {quoted(role.name)} in the header.",
            file=", ".join(each.file for each in tables),
            option=role.option,
        )

    def is_chosen(self, role: Role) -> bool:
        return bool(getattr(self.options, role.option))

    def assign(self, columns: Sequence[Column], role: Role) -> None:
        self.role_of |= dict.fromkeys(columns, role)

    def release(self, columns: Sequence[Column]) -> None:
        for column in columns:
            del self.role_of[column]

    def table_of(self, column: Column) -> Table:
        return next(table for table in self.tables if table.rows is column.rows)

    def numbers(self, column: Column) -> Floats:
        """NaN where a cell is blank."""
        if column not in self._numbers:
            table = self.table_of(column)

            def neighbours() -> Mark | None:
                marks = {evident_mark(other) for other in table.columns[:50]} - {None}
                return marks.pop() if len(marks) == 1 else None

            csv = table.layout.get("delimiter") == "comma" or table.layout["format"] == "json"
            parsed = parse_numbers(column, self.options.decimal, neighbours, csv)
            self._numbers[column], self.read_as[column] = parsed.values, parsed.convention
        return self._numbers[column]

    def pits(self, column: Column) -> Floats:
        values = self.numbers(column)
        remedy = "A PIT is a probability: correct those rows, and write 0.95 or 95% for 95 per cent."
        column.refuse((values < 0) | (values > 1), "The PIT is outside [0, 1]", remedy)
        return values

    def refuse_idle_files(self, used: Sequence[Column], wanted: str, role: Role) -> None:
        """A file that has none of the `used` columns was meant to add something."""
        for table in self.tables:
            if not any(column.rows is table.rows for column in used):
                remedy = f"Name its column with {role.option}, or leave the file out."
                raise ProblemError(f"The file adds no {wanted}.", remedy, file=table.file, option=role.option)

    def free_numbers(self, table: Table) -> list[Column]:
        """The columns of numbers that have no role yet, row counters aside."""
        found = []
        for column in self.columns(None, table):
            if column.sample and column.holds_values:
                with suppress(ProblemError):
                    if not (column.position == 1 and np.all(np.diff(self.numbers(column)) == 1)):
                        self.numbers(column)
                        found.append(column)
        return found

    def dates(self, column: Column) -> Times:
        parsed = parse_dates(column, self.options.date_order)
        self.read_as[column] = parsed.convention
        return parsed.values

    def labels(self, column: Column) -> pd.Categorical:
        """Missing where a cell is blank. "NA" and the like may be names, so they are kept."""
        if column in self._labels:
            return self._labels[column]
        encoded = pc.dictionary_encode(column.text)
        names = pd.Series([printable(name) or None for name in encoded.dictionary.to_pylist()], dtype=object)
        codes, distinct = pd.factorize(names)
        self.read_as[column] = counted(len(distinct), "label")
        return self._labels.setdefault(column, pd.Categorical.from_codes(codes[encoded.indices.to_numpy()], distinct))

    def flags(self, column: Column) -> Floats:
        """1, 0, or NaN where a cell says neither."""
        words = pc.utf8_lower(column.text).to_pandas()
        self.read_as[column] = "yes or no"
        return np.where(words.isin(TRUE_WORDS), 1.0, np.where(words.isin(FALSE_WORDS), 0.0, np.nan))

    def warn(self, code: str, message: str, *, prominent: bool = False) -> None:
        self.add_warnings([DataWarning(code, message, prominent)])

    def add_warnings(self, warnings: Iterable[DataWarning]) -> None:
        for warning in warnings:
            if warning not in self.warned:
                self.warned.append(warning)

    def leave_out(self, count: int | np.integer, reason: str) -> None:
        if count:
            self.left_out[reason] = self.left_out.get(reason, 0) + int(count)

    def warnings(self) -> list[DataWarning]:
        left_out = [
            DataWarning("left_out", f"{counted(count, 'row')} left out: {reason}.")
            for reason, count in self.left_out.items()
        ]
        return sorted(self.warned + left_out, key=lambda warning: not warning.prominent)

    def record(self) -> InputRecord:
        files = [FileRecord.of(upload) for upload in self.uploads]
        for index, table in enumerate(self.tables):
            columns = [
                ColumnRecord(
                    position=column.position,
                    name=column.name,
                    role=role.name if (role := self.role_of.get(column)) else None,
                    read_as=self.read_as.get(column) if role else None,
                )
                for column in table.columns
            ]
            found = {"rows": table.rows.size, "columns": columns, "notes": table.notes}
            files[index] = files[index].model_copy(update=table.layout | found)
        return InputRecord(files=files, left_out=self.left_out)

    def _is_known(self, header: str) -> bool:
        return len(header) < 60 and any(role.suits(header) for role in self.roles)

    def _assign_chosen(self) -> None:
        choices: list[tuple[str, Role | None]] = [("ignore_columns", None), *((r.option, r) for r in self.roles)]
        for option, role in choices:
            for column in self._look_up(getattr(self.options, option), option):
                if column in self.role_of and self.role_of[column] is not role:
                    raise column.problem("Two options name this column.", "Give it one role.", option=option)
                self.role_of[column] = role

    def _look_up(self, choice: str | None, option: str) -> list[Column]:
        """The columns named by header, position or prefix*, each of which may follow a file's number: 2:close."""
        if not choice:
            return []
        if whole := self._find(choice):  # A header may itself hold commas.
            return whole
        found = []
        for name in choice.split(","):
            if not (columns := self._find(name)):
                remedy = f"Choose among {names_of([c for table in self.tables for c in table.columns], 30)}."
                files = ", ".join(table.file for table in self.tables)
                raise ProblemError(f"There is no column {quoted(name)}.", remedy, file=files, option=option)
            found += columns
        return found

    def _find(self, name: str, tables: list[Table] | None = None) -> list[Column]:
        name = " ".join(name.lstrip("#").split())
        columns = [column for table in (self.tables if tables is None else tables) for column in table.columns]
        found = (
            [column for column in columns if column.name == name]
            or [column for column in columns if column.name.casefold() == name.casefold()]
            or [column for column in columns if str(column.position) == name]
            or [c for c in columns if name.endswith("*") and c.name.startswith(name[:-1]) and not DATE.suits(c.name)]
        )
        if not found and tables is None and (match := re.fullmatch(r"([1-9][0-9]?):(.+)", name)):
            return self._find(match[2], self.tables[int(match[1]) - 1 : int(match[1])])
        return found

    def _assign_by_name(self, table: Table) -> None:
        # Naming a column for a role ends the search for it, though each file still needs its own dates and labels.
        settled = {r for r in self.roles if self.columns(r, table) or (self.is_chosen(r) and r.content == "number")}
        for column in self.columns(None, table):
            role = next((role for role in self.roles if role.suits(column.name) and _could_hold(column, role)), None)
            if role and role not in settled:
                self.role_of[column] = role
        if DATE in self.roles and not self.columns(DATE, table):
            self.assign([column for column in self.columns(None, table) if holds_dates(column)], DATE)


def names_of(columns: Sequence[Column], most: int = 12) -> str:
    return listed([quoted(column.name) for column in columns], most)


def _could_hold(column: Column, role: Role) -> bool:
    if role.content == "flag":
        return all(cell.lower() in TRUE_WORDS | FALSE_WORDS for cell in column.sample)
    if role.content == "label" and not column.present.any() and not pc.max(pc.binary_length(column.text)).as_py():
        return False
    if role.content == "date" and (counts_rows(column) or not column.sample):
        return False
    return role.content == "label" or column.holds_values or (column.name.lower() == role.name)


def holds_dates(column: Column) -> bool:
    """For a column whose header does not say so. Bare numbers pass only in the first column."""
    shapes = [r"(?=.*\d)(\w+[-/., ]+){2}\d{2}.*", r"(19|20)\d\d[01]\d[0-3]\d"]
    if column.position == 1 and re.fullmatch(r"(?i)column 1|unnamed: 0|index", column.name):
        shapes += [r"[2-5]\d{4}", r"\d{7,8}00000(000){0,2}"]
    if not column.sample or not column.holds_values or evident_mark(column):
        return False
    return any(sum(bool(re.fullmatch(shape, c)) for c in column.sample) > 0.8 * len(column.sample) for shape in shapes)
