"""A run's files: their tables, the role of each column, and the record of how they were read."""

import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from typing import Any, TypeVar

import numpy as np
import pandas as pd
import pyarrow.compute as pc

from app.core.formulas import undefused
from app.core.limits import Limits
from app.core.options import Options
from app.core.problems import ProblemError, each_of
from app.reading.cells import Column
from app.reading.dates import Times, counts_rows, holds_dates, parse_dates
from app.reading.formats import read_grid
from app.reading.formats.archive import tables_in
from app.reading.numbers import Mark, evident_mark, parse_numbers
from app.reading.record import ColumnRecord, FileRecord, InputRecord
from app.reading.relations import two_signed
from app.reading.reshaping import blocks_of
from app.reading.roles import DATE, Role
from app.reading.table import Table, find_table
from app.reading.upload import Upload
from app.reading.vocabulary import EARLIER, FALSE_WORDS, TRUE_WORDS, words_of
from app.reading.where import conditions_in, rows_with
from marginproof.core.arrays import Floats
from marginproof.core.warnings import DataWarning
from marginproof.core.wording import counted, listed, printable, quoted

Result = TypeVar("Result")


class Intake:
    """It keeps what it has learnt when a step fails, so that a preview can show the table beside the problem."""

    def __init__(self, uploads: Sequence[Upload], roles: Sequence[Role], options: Options, limits: Limits) -> None:
        self.uploads, self.roles, self.options, self.limits = uploads, roles, options, limits
        self.tables: list[Table] = []
        self.role_of: dict[Column, Role | None] = {}  # None marks a column that is set aside.
        self.read_as: dict[Column, str] = {}
        self.warned: list[DataWarning] = []
        self.left_out: dict[str, int] = {}
        self.assumed: list[str] = []
        self._reshaped: dict[Table, Table] = {}
        self._numbers: dict[Column, Floats] = {}
        self._dates: dict[Column, Times] = {}
        self._labels: dict[Column, pd.Categorical] = {}

    def read(self) -> None:
        uploads = [table for upload in self.uploads for table in _placed(upload, tables_in, upload, self.limits)]
        sheets = [self.options.sheet] * len(uploads)
        if self.options.sheet and " + " in self.options.sheet and len(uploads) == 1:
            sheets = list(self.options.sheet.split(" + "))
            uploads *= len(sheets)
        self.uploads = uploads
        for upload, sheet in zip(uploads, sheets, strict=True):
            blocks = blocks_of(_placed(upload, self._table_in, upload, sheet))
            done = len(self.tables)
            self.uploads = [*self.uploads[:done], *[upload] * len(blocks), *self.uploads[done + 1 :]]
            self.tables += blocks
        self._keep_chosen_rows()
        self._assign_chosen()
        for table in self.tables:
            self._assign_by_name(table)

    @property
    def tables_as_saved(self) -> list[Table]:
        return [self._reshaped.get(table, table) for table in self.tables]

    def reshape(self, table: Table, new: Table) -> None:
        """Go on with `new` in its place. The record and the preview still show the table as it was saved."""
        self.limits.check_shape(new.rows.size, len(new.columns))
        self.tables[self.tables.index(table)], self._reshaped[new] = new, table
        earlier = {column.position: column for column in table.columns}
        for column in new.columns:
            if (old := earlier.get(column.position)) and old in self.role_of:
                self.role_of[column] = self.role_of[old]
            elif role := next((role for role in self.roles if role.name == column.name), None):
                self.role_of[column] = role
        self._assign_by_name(new)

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
            remedy, fixes = f"Name one with {role.option}.", self.fixes(role, found)
            raise ProblemError(cause, remedy, file=found[0].file, option=role.option, fixes=fixes)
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
            cause = f"Its cells are not those of a {role.label} column." if named[0].sample else "It is empty."
            return named[0].problem(cause, remedy, 0, role.option)
        free = [column for each in tables for column in self.free_numbers(each) if role.content == "number"]
        fitting = [c for c in free if role.two_signed in (None, two_signed(self.numbers(c)))]
        return ProblemError(
            f"No column is recognised as {role.label}. The columns are {headers}.",
            f"Name it with {role.option}, or call it {quoted(role.name)} in the header.",
            file=", ".join(each.file for each in tables),
            option=role.option,
            fixes=self.fixes(role, [column for column in fitting if not role.is_ruled_out_by(column.name)]),
        )

    def reference(self, column: Column) -> str:
        """How an option names this column and no other."""
        if self._find(column.name) == [column] and "," not in column.name:
            return column.name
        table = next((at for at, each in enumerate(self.tables, start=1) if column in each.columns), 1)
        return f"{table}:{column.position}"

    def fixes(self, role: Role, columns: Sequence[Column]) -> list[dict[str, str]]:
        return each_of(role.option, map(self.reference, columns))

    def was_chosen(self, column: Column) -> bool:
        role = self.role_of.get(column)
        return bool(role and self.is_chosen(role))

    def set_aside(self, columns: Sequence[Column], reason: str, role: Role) -> None:
        """For columns that might have had `role`, but that the data explain: "the return of …"."""
        if columns:
            self.role_of |= dict.fromkeys(columns)
            self.warn("set_aside", f"{names_of(columns)} left unread, as {reason}. See {role.option}.")

    @contextmanager
    def on_trial(self) -> Iterator[None]:
        """Whatever is read within leaves no warning or count behind."""
        warned, left_out = list(self.warned), dict(self.left_out)
        try:
            yield
        finally:
            self.warned, self.left_out = warned, left_out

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
        if column not in self._dates:
            parsed = parse_dates(column, self.options.date_order)
            self._dates[column], self.read_as[column] = parsed.values, parsed.convention
        return self._dates[column]

    def labels(self, column: Column) -> pd.Categorical:
        """Missing where a cell is blank. "NA" and the like may be names, so they are kept."""
        if column in self._labels:
            return self._labels[column]
        encoded = pc.dictionary_encode(column.text)
        names = pd.Series([undefused(printable(name)) or None for name in encoded.dictionary.to_pylist()], dtype=object)
        codes, distinct = pd.factorize(names)
        self.read_as[column] = counted(len(distinct), "label")
        return self._labels.setdefault(column, pd.Categorical.from_codes(codes[encoded.indices.to_numpy()], distinct))

    def flags(self, column: Column) -> Floats:
        """1, 0, or NaN where a cell says neither."""
        words = pc.utf8_lower(column.text).to_pandas()
        self.read_as[column] = "yes or no"
        return np.where(words.isin(TRUE_WORDS), 1.0, np.where(words.isin(FALSE_WORDS), 0.0, np.nan))

    def warn(self, code: str, message: str, *fixes: dict[str, str], prominent: bool = False) -> None:
        self.add_warnings([DataWarning(code, message, prominent, fixes)])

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
        for index, table in enumerate(self.tables_as_saved):
            columns = [
                ColumnRecord(
                    position=column.position,
                    name=column.name,
                    role=role.name if (role := self.role_of.get(column)) else None,
                    read_as=self.read_as.get(column) if role else None,
                )
                for column in table.columns
            ]
            found = {"rows": table.rows.size, "columns": columns, "notes": list(dict.fromkeys(table.notes))}
            files[index] = files[index].model_copy(update=table.layout | found)
        return InputRecord(files=files, left_out=self.left_out, assumed=self.assumed)

    def _table_in(self, upload: Upload, sheet: str | None) -> Table:
        grid = read_grid(upload.content, self.options.model_copy(update={"sheet": sheet}), self.limits, self._is_known)
        table = find_table(upload.name, grid, self.options.header_row, self._is_known)
        self.limits.check_shape(table.rows.size, len(table.columns))
        if archive := upload.archive:
            table.layout["compression"] = "zip"
            table.notes.append(f"From {archive.name}, whose SHA-256 is {archive.sha256}.")
        for assumption in grid.assumptions:
            self.warn("assumed", f"{upload.name}: {assumption}")
        for warning in grid.warnings:
            self.warn("unread_cells", f"{upload.name}: {warning}", prominent=True)
        return table

    def _keep_chosen_rows(self) -> None:
        for name, values in conditions_in(self.options.where).items() if self.options.where else ():
            for table, column in {self.table_of(column): column for column in self._look_up(name, "where")}.items():
                kept = np.flatnonzero(rows_with(column, values))
                self.leave_out(table.rows.size - kept.size, f"another value under {quoted(column.name)}")
                self.tables[self.tables.index(table)] = table.only(kept)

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
            or [column for column in columns if column.own_name.casefold() == name.casefold()]
            or [column for column in columns if str(column.position) == name]
            or [c for c in columns if name.endswith("*") and c.name.startswith(name[:-1]) and not DATE.suits(c.name)]
        )
        if not found and tables is None and (match := re.fullmatch(r"([1-9][0-9]?):(.+)", name)):
            return self._find(match[2], self.tables[int(match[1]) - 1 : int(match[1])])
        return found

    def _assign_by_name(self, table: Table) -> None:
        # Naming a column for a role ends the search for it, though each file still needs its own dates and labels.
        settled = {r for r in self.roles if self.columns(r, table) or (self.is_chosen(r) and r.content == "number")}
        free = self.columns(None, table)
        for column in free:
            headers = () if column.is_unnamed else (column.own_name, column.name)
            role = next(
                (r for header in headers for r in self.roles if r.suits(header) and _could_hold(column, r)), None
            )
            if role and role not in settled:
                self.role_of[column] = role
        # An empty column is nothing. It keeps its role only if there is no other amount, so that the error names it.
        amounts = [c for c in free if (role := self.role_of.get(c)) and role.content == "number"]
        empty = [column for column in amounts if not column.sample]
        if empty and (len(empty) < len(amounts) or self.free_numbers(table)):
            self.release(empty)
        if DATE in self.roles and DATE not in settled:
            self._settle_dates(table, free)

    def _settle_dates(self, table: Table, free: list[Column]) -> None:
        first = table.columns[0]
        undated = not any(role.content == "date" and self.columns(role, table) for role in self.roles)
        if all(map(_is_earlier, self.columns(DATE, table))):
            self.assign([column for column in self.columns(None, table) if holds_dates(column)], DATE)
        # Vendors put the caption of a header's row, such as Price or Name, above the dates.
        if undated and first in free and not self.columns(DATE, table) and _written_as_dates(first):
            self.assign([first], DATE)
        dates = self.columns(DATE, table)
        current = [column for column in dates if not _is_earlier(column)]
        self.set_aside([column for column in dates if current and column not in current], "an earlier date", DATE)
        copies = [column for column in current[1:] if column.text.equals(current[0].text)]
        self.set_aside(copies, "the same dates again", DATE)


def _placed(upload: Upload, read: Callable[..., Result], *arguments: Any) -> Result:
    """Any fault that `read` finds is given the file's name."""
    try:
        return read(*arguments)
    except ProblemError as error:
        place = error.place
        place["file"] = upload.name
        raise ProblemError(error.problem.cause, error.problem.remedy, **place) from error


def _is_earlier(column: Column) -> bool:
    return bool(EARLIER & set(words_of(column.name)))


def _written_as_dates(column: Column) -> bool:
    return holds_dates(column) and all(re.match(r"\d{1,4}([-/.])\w{1,3}\1\d{2,4}", cell) for cell in column.sample)


def names_of(columns: Sequence[Column], most: int = 12) -> str:
    return listed([quoted(column.name) for column in columns], most)


def _could_hold(column: Column, role: Role) -> bool:
    if role.content == "flag":
        return column.holds_flags
    if role.content == "label" and not column.present.any() and not pc.max(pc.binary_length(column.text)).as_py():
        return False
    if role.content == "date" and (counts_rows(column) or not column.sample):
        return False
    return role.content == "label" or column.holds_values or (column.name.lower() == role.name)
