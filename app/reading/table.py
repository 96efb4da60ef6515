"""Finding the table in a grid of cells: below any titles, above any totals."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pyarrow.compute as pc

from app.core.problems import ProblemError
from app.reading.cells import Column, Grid, flags, is_missing, looks_like_value, non_empty
from app.reading.headers import HEAD_ROWS, MAX_FURTHER_ROWS, further_rows, header_index, joined_names
from app.reading.vocabulary import TOTALS, fold
from marginproof.core.arrays import Ints
from marginproof.core.wording import counted, printable, quoted

FOOT_ROWS = 20
SPLIT_REMEDY = "Name every column, put quotes around numbers that hold the delimiter, or set delimiter."


@dataclass(eq=False)
class Table:
    file: str
    columns: list[Column]
    layout: dict[str, Any]
    notes: list[str]
    remarks: list[str]  # The text of titles and of a row of units.

    @property
    def rows(self) -> Ints:
        return self.columns[0].rows

    def only(self, positions: Ints, columns: Sequence[Column] = ()) -> "Table":
        """Those of its rows, in all its columns or in these."""
        rows = self.rows[positions]
        return replace(self, columns=[column.at(positions, rows) for column in columns or self.columns])


def find_table(file: str, grid: Grid, header_row: int | None, is_known: Callable[[str], bool]) -> Table:
    filled = np.array([non_empty(column) for column in grid.columns])
    if not filled.any():
        raise ProblemError("The file holds no cells.", "Upload a table with a header and a row for each day.")
    body = np.flatnonzero(filled.any(axis=0))
    names, remarks = [("", name) for name in grid.names or ()], []
    if grid.names is None:
        header = header_index(grid, body, is_known) if header_row is None else header_row - 1
        if header >= filled.shape[1]:
            raise ProblemError("The file has fewer rows than that.", "Correct header_row.", option="header_row")
        cells = grid.cells(np.array([header]))[0] if header >= 0 else [""] * len(grid.columns)
        grid.layout["header_row"] = header + 1 or None
        titles, later = body[body < header], body[body > header]
        below = later[: further_rows(grid, later)]
        names = joined_names(cells, grid.cells(titles[: -MAX_FURTHER_ROWS - 1 : -1]), grid.cells(below))
        if joined := any(group for group, _ in names):
            grid.notes.append("The header has several rows, which were joined.")
        elif titles.size:
            grid.notes.append(f"{counted(titles.size, 'row')} above the header left unread.")
        _note_unread(grid, below[:0] if joined else below)
        body = _without_interruptions(grid, _without_footer(grid, later[below.size :]), cells)
        remarks = [" ".join(filter(None, row)) for row in grid.cells(np.append(titles, below)[-HEAD_ROWS:])]
        if grid.layout["format"] == "text" and header >= 0 and body.size and not joined:
            _check_no_split_number(grid, header, body)
            names = [("", name) for name in _fitted_to_rows([name for _, name in names], grid, filled, body)]
    if not body.size:
        raise ProblemError("There is a header, but no row of data.", "Add a row for each day.")

    columns = []
    contiguous = body[-1] - body[0] + 1 == body.size
    rows = body + 1
    for index, (parts, text) in enumerate(zip(names, grid.columns, strict=True)):
        group, name = (printable(" ".join(part.lstrip("#").split())) for part in (parts[0], " ".join(parts).strip()))
        if name or filled[index, body].any():
            own = text.slice(body[0], body.size) if contiguous else text.take(body)
            typed = grid.typed[index][body] if grid.typed else None
            columns.append(Column(file, index + 1, name or f"column {index + 1}", own, rows, typed, group))
    return Table(file, columns, grid.layout, grid.notes, remarks)


def _without_footer(grid: Grid, rows: Ints) -> Ints:
    """Without totals and footnotes at the end."""
    skipped: list[int] = []
    for index, cells in zip(rows[::-1], grid.cells(rows[: -FOOT_ROWS - 1 : -1]), strict=False):
        position, label = next((position, cell) for position, cell in enumerate(cells) if cell)
        remark = (
            sum(map(bool, cells)) == 1 < len(cells) or label.startswith("#") or not re.search(r"\d", "".join(cells))
        )
        # An account may be called Total, but then it has more than one row.
        total = TOTALS.match(fold(label)) and pc.sum(pc.equal(grid.columns[position], label)).as_py() == 1
        if looks_like_value(label) or not (remark or total or _is_caption(grid, rows, position, label)):
            break
        skipped.append(index)
    _note_unread(grid, rows[rows.size - len(skipped) :])
    return rows[: rows.size - len(skipped)]


def _note_unread(grid: Grid, rows: Ints) -> None:
    for index, cells in zip(rows, grid.cells(rows), strict=True):
        grid.notes.append(f"Row {index + 1} ({quoted(next(filter(None, cells)))}) is not data, and was left unread.")


def _is_caption(grid: Grid, rows: Ints, position: int, label: str) -> bool:
    """Words, such as Min or Exceptions, where the other rows begin with a date or a number."""
    others = grid.columns[position].take(rows[: max(1, rows.size // 2)][-20:]).to_pylist()
    return (
        position == 0 and not re.search(r"\d", label) and not is_missing(label) and all(map(looks_like_value, others))
    )


def _without_interruptions(grid: Grid, rows: Ints, names: list[str]) -> Ints:
    """Without repeats of the header, and without subtotals among the dates."""
    first = grid.columns[0]
    repeats = flags(pc.equal(first, names[0]))[rows] if names[0] else np.zeros(rows.size, dtype=bool)
    if len(names) > 1 and repeats.any():
        repeats &= flags(pc.equal(grid.columns[1], names[1]))[rows]
    if rows.size and looks_like_value(first[int(rows[0])].as_py()):
        worded = np.flatnonzero(flags(pc.greater_equal(first, "A"))[rows])
        for at in worded if 4 * worded.size < rows.size else ():
            repeats[at] |= bool(TOTALS.match(fold(first[int(rows[at])].as_py())))
    if repeats.any():
        grid.notes.append(f"{counted(int(repeats.sum()), 'row')} of subtotals or repeated headers left unread.")
    return rows[~repeats]


def _check_no_split_number(grid: Grid, header: int, rows: Ints) -> None:
    """An unquoted 1,250 pushes its row along, which a blank last column would hide."""
    widths = np.array(grid.widths or [0])
    rows, last = rows[rows < widths.size], widths[min(header, widths.size - 1)] - 1
    wide, usual = rows[widths[rows] > last + 1], rows[widths[rows] <= last + 1]
    if wide.size and usual.size and not any(map(looks_like_value, grid.columns[last].take(usual[:200]).to_pylist())):
        for row, cell in zip(wide, grid.columns[last].take(wide).to_pylist(), strict=True):
            if looks_like_value(cell):
                raise ProblemError(
                    "This row has more cells than the header.", SPLIT_REMEDY, row=int(row) + 1, option="delimiter"
                )


def _fitted_to_rows(names: list[str], grid: Grid, filled: np.ndarray, rows: Ints) -> list[str]:
    """Check that no row has slipped against the header, since its values would land in the wrong columns."""
    named = max((position for position, name in enumerate(names, start=1) if name), default=0)
    spaced = grid.layout["delimiter"] in ("space", "aligned")
    beyond = filled[named:, rows].any(axis=0)
    if spaced and beyond.all() and not filled[named + 1 :, rows].any():
        names, named, beyond = ["", *names[:-1]], named + 1, ~beyond  # R and pandas leave the row labels unnamed.
    if beyond.any():
        cause = f"This row has more cells than the header, which has {named}."
        raise ProblemError(cause, SPLIT_REMEDY, row=int(rows[beyond.argmax()]) + 1, option="delimiter")
    if spaced and not filled[named - 1, rows].all():
        cause = "This row has fewer cells than the header, and spaces do not show which one is blank."
        row = int(rows[filled[named - 1, rows].argmin()]) + 1
        raise ProblemError(cause, "Write NA in blank cells, or save the file as CSV.", row=row, option="delimiter")
    return names
