"""Columns of text, and what a single cell looks like."""

import datetime as dt
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from app.core.limits import Limits
from app.core.problems import ProblemError, each_of
from app.reading.vocabulary import CURRENCY, DATE_SIGNS, FALSE_WORDS, MISSING, MONTHS, TRUE_WORDS, WEEKDAYS, fold
from marginproof.core.arrays import Flags, Ints
from marginproof.core.wording import listed, quoted

Strings = Any  # A pyarrow array of large_string, without nulls.

MAX_NAMED = 6
_BLANKS = " \t\r\n\u00a0\u202f\u2009\u200b\ufeff"
_WORDS_IN_VALUES = {*MONTHS, *WEEKDAYS, "t", "z", "e", "am", "pm", "utc", "gmt", "st", "nd", "rd", "th", "de", "k", "m"}
_WORDS_IN_VALUES |= set(map(fold, DATE_SIGNS))


def looks_like_value(cell: str) -> bool:
    """Whether a cell could be a number or a date. A loose test, used only to find one's way around a table."""
    if len(cell) > 60 or not any(character.isdigit() for character in cell):
        return False
    if not cell.strip("0123456789.,-/: "):
        return True
    return all(word in _WORDS_IN_VALUES for word in re.findall(r"[^\W\d]+", fold(re.sub(CURRENCY, "", cell))))


def is_missing(cell: str) -> bool:
    return cell.lower() in MISSING


def flags(mask: Any) -> Flags:
    return mask.to_numpy(zero_copy_only=False)


def matching(text: Strings, pattern: str) -> Flags:
    return flags(pc.match_substring_regex(text, pattern))


def _ends(text: Strings) -> Ints:
    """Where each cell begins in Arrow's buffer, and where the last one ends."""
    return np.frombuffer(text.buffers()[1], np.int64)[text.offset : text.offset + len(text) + 1]


def non_empty(text: Strings) -> Flags:
    return np.diff(_ends(text)) > 0 if len(text) else np.zeros(0, dtype=bool)


def count_byte(content: bytes, byte: bytes) -> int:
    """As `bytes.count`, but several times faster on a large file."""
    view, step = np.frombuffer(content, np.uint8), 1 << 20
    return sum(int(np.count_nonzero(view[at : at + step] == byte[0])) for at in range(0, len(content), step))


def trimmed(text: Any) -> Strings:
    whole = text.combine_chunks() if isinstance(text, pa.ChunkedArray) else text
    return pc.utf8_trim(whole.cast(pa.large_string()).fill_null(""), _BLANKS)


@dataclass
class Grid:
    """Every cell of a file as text, titles and header included."""

    columns: list[Strings]
    layout: dict[str, Any]
    names: list[str] | None = None  # Given where the format itself names the columns.
    typed: list[Flags] | None = None  # Cells that the format holds as numbers, which no locale can alter.
    notes: list[str] = field(default_factory=list)
    assumptions: list[str] = field(default_factory=list)  # These become warnings,
    warnings: list[str] = field(default_factory=list)  # and these prominent ones.
    widths: list[int] | None = None  # The cells in each row of a text file, as far as they differ.

    @classmethod
    def from_rows(cls, rows: Iterable[Sequence[Any]], limits: Limits, **layout: Any) -> "Grid":
        kept: list[Sequence[Any]] = []
        width = 0
        for row in rows:
            kept.append(row)
            if len(row) > width or len(kept) % 1000 == 0:
                width = max(width, len(row))
                limits.check_shape(len(kept) - 1000, width)
        return cls.from_columns([[row[i] if i < len(row) else "" for row in kept] for i in range(width)], **layout)

    @classmethod
    def from_columns(cls, columns: list[list[Any]], **layout: Any) -> "Grid":
        typed = [np.array([type(cell) in (int, float) for cell in column], dtype=bool) for column in columns]
        text = [trimmed(pa.array([_as_text(cell) for cell in column], pa.large_string())) for column in columns]
        return cls(text, layout, typed=typed)

    def cells(self, rows: Ints) -> list[list[str]]:
        return [list(row) for row in zip(*(column.take(rows).to_pylist() for column in self.columns), strict=True)]

    def fill_down(self, merged: Iterable[tuple[int, int, int]]) -> None:
        """Each is a column, a first row, and the row after the last to which its cell extends."""
        sources: dict[int, Ints] = {}
        for column, first, end in merged:
            if column < len(self.columns) and first + 1 < min(end, len(self.columns[column])):
                sources.setdefault(column, np.arange(len(self.columns[column])))[first:end] = first
        for column, source in sources.items():
            self.columns[column] = self.columns[column].take(source)
            if self.typed:
                self.typed[column] = self.typed[column][source]


def _as_text(cell: Any) -> str:
    if isinstance(cell, str):
        return cell if cell.isascii() else cell.encode(errors="replace").decode()
    if isinstance(cell, dt.datetime) and cell.time() == dt.time():
        return cell.date().isoformat()
    return "" if cell is None else _as_text(str(cell))


@dataclass(eq=False)
class Column:
    file: str
    position: int  # Counted from 1.
    name: str
    text: Strings
    rows: Ints  # Where each cell stands in the file, counted from 1.
    typed: Flags | None = None
    group: str = ""  # The start of `name`, where another row of the header gave it: a ticker, or an account.

    @property
    def own_name(self) -> str:
        return self.name.removeprefix(self.group).strip()

    @property
    def is_unnamed(self) -> bool:
        """As a file without a header leaves it, and as pandas, R and MATLAB fill one in."""
        return bool(re.fullmatch(rf"(?i:column |V|X){self.position}|Var{self.position}|Unnamed: \d+", self.name))

    @cached_property
    def present(self) -> Flags:
        # No word for a blank ends in a digit, and looking at one byte is far quicker than looking up the cell.
        ends, data = _ends(self.text), np.frombuffer(self.text.buffers()[2] or b"\0", np.uint8)
        last = data.take(ends[1:] - 1, mode="clip")
        present = (ends[1:] > ends[:-1]) & (last >= ord("0")) & (last <= ord("9"))
        others = np.flatnonzero(~present)
        present[others] = ~flags(pc.is_in(self.text.take(others), pa.array(_MISSING_SPELLINGS, pa.large_string())))
        return present

    @cached_property
    def sample(self) -> list[str]:
        """Some of the cells that are not blank, from all along the column."""
        filled = np.flatnonzero(self.present)
        return self.text.take(filled[:: max(1, filled.size // 50)]).to_pylist()

    @cached_property
    def holds_values(self) -> bool:
        return 2 * sum(map(looks_like_value, self.sample)) >= len(self.sample)

    @cached_property
    def holds_flags(self) -> bool:
        return bool(self.sample) and all(cell.lower() in TRUE_WORDS | FALSE_WORDS for cell in self.sample)

    def cell(self, index: int) -> str:
        return quoted(self.text[int(index)].as_py())

    def problem(
        self,
        cause: str,
        remedy: str,
        index: int | None = None,
        option: str | None = None,
        values: Iterable[object] = (),
    ) -> ProblemError:
        """`values` are those of `option` that would settle it."""
        place: dict[str, Any] = {
            "file": self.file,
            "row": None if index is None else int(self.rows[index]),
            "column": self.name,
        }
        return ProblemError(cause, remedy, option=option, fixes=each_of(option or "", values), **place)

    def at(self, positions: Ints, rows: Ints) -> "Column":
        """Those of its cells, in a table whose rows are `rows`."""
        typed = None if self.typed is None else self.typed[positions]
        return replace(self, text=self.text.take(positions), rows=rows, typed=typed)

    def refuse(self, faulty: Flags | Ints, fault: str, remedy: str) -> None:
        """Raise if any row is faulty, naming the first few. `faulty` flags the rows, or lists their positions."""
        at = np.flatnonzero(faulty) if faulty.dtype == bool else faulty
        if at.size:
            raise self.problem(f"{fault} in {named_rows(self.rows[at])}.", remedy, int(at[0]))


def named_rows(rows: Ints | Sequence[str], total: int | None = None) -> str:
    """As in "rows 3, 5 and 12 more". `total` is their number, if only the first are given."""
    total = total or len(rows)
    more = [f"{total - MAX_NAMED:,} more"] if total > MAX_NAMED else []
    return f"{'rows' if total > 1 else 'row'} {listed([*map(str, rows[:MAX_NAMED]), *more])}"


_MISSING_SPELLINGS = sorted({"NaN", "NaT", *(case(word) for word in MISSING for case in (str, str.upper, str.title))})
