"""Finding the table in a grid of cells: below any titles, above any totals."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pyarrow.compute as pc

from app.core.problems import ProblemError
from app.reading.cells import Column, Grid, flags, is_missing, looks_like_value, non_empty
from app.reading.vocabulary import TOTALS, fold
from marginproof.core.arrays import Ints
from marginproof.core.wording import counted, printable, quoted

HEAD_ROWS = 150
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


def find_table(file: str, grid: Grid, header_row: int | None, is_known: Callable[[str], bool]) -> Table:
    filled = np.array([non_empty(column) for column in grid.columns])
    if not filled.any():
        raise ProblemError("The file holds no cells.", "Upload a table with a header and a row for each day.")
    body = np.flatnonzero(filled.any(axis=0))
    names, remarks = grid.names, []
    if names is None:
        header = _header(grid, body, is_known) if header_row is None else header_row - 1
        if header >= filled.shape[1]:
            raise ProblemError("The file has fewer rows than that.", "Correct header_row.", option="header_row")
        names = _cells(grid, np.array([header]))[0] if header >= 0 else [""] * len(grid.columns)
        grid.layout["header_row"] = header + 1 or None
        if titles := np.count_nonzero(body < header):
            grid.notes.append(f"{counted(int(titles), 'row')} above the header left unread.")
        data = _without_interruptions(grid, _without_surroundings(grid, body[body > header]), names)
        above = body[(body < (data[0] if data.size else 0)) & (body != header)][-HEAD_ROWS:]
        remarks, body = [" ".join(filter(None, cells)) for cells in _cells(grid, above)], data
        if grid.layout["format"] == "text" and header >= 0 and body.size:
            _check_no_split_number(grid, header, body)
            names = _fitted_to_rows(names, grid, filled.take(body, axis=1), body)
    if not body.size:
        raise ProblemError("There is a header, but no row of data.", "Add a row for each day.")

    columns = []
    contiguous = body[-1] - body[0] + 1 == body.size
    rows = body + 1
    for index, (name, text) in enumerate(zip(names, grid.columns, strict=True)):
        name = printable(" ".join(name.lstrip("#").split()))
        if name or filled[index, body].any():
            cells = text.slice(body[0], body.size) if contiguous else text.take(body)
            typed = grid.typed[index][body] if grid.typed else None
            columns.append(Column(file, index + 1, name or f"column {index + 1}", cells, rows, typed))
    return Table(file, columns, grid.layout, grid.notes, remarks)


def _cells(grid: Grid, rows: Ints) -> list[list[str]]:
    return [list(row) for row in zip(*(column.take(rows).to_pylist() for column in grid.columns), strict=True)]


def _header(grid: Grid, rows: Ints, is_known: Callable[[str], bool]) -> int:
    """The index of the row that best names the columns, or -1."""
    head = [row[:40] for row in _cells(grid, rows[:HEAD_ROWS])]
    values = np.array([[looks_like_value(cell) for cell in row] for row in head])
    words = np.array([[not is_missing(cell) for cell in row] for row in head]) & ~values
    lower = slice(len(head) // 2, None)
    valued = values[lower].sum(axis=0) > words[lower].sum(axis=0)
    width = int(np.median((values | words)[lower].sum(axis=1)))
    key = int(valued.argmax())

    best, best_score = -1, (0, 0)
    for index, row in enumerate(head):
        size = int((values | words)[index].sum())
        if values[index, key] and size >= min(width, 2) and (best >= 0 or size >= width):
            if best < 0 or best_score[1] >= 0.6 * width:
                break
        elif not values[index, key] and (words[index] & (valued | ~valued.any())).any():
            score = (sum(map(is_known, row)) if size > 1 or width == 1 else 0, size)
            if score >= best_score and (size >= min(width, 2) or score[0]):
                best, best_score = index, score
        elif index == 0 and not row[key] and size >= max(2, width - 1):  # Numbered columns beside an unnamed date.
            best, best_score = index, (0, size)
    return int(rows[best]) if best >= 0 else -1


def _without_surroundings(grid: Grid, rows: Ints) -> Ints:
    """Without units and rules below the header, and without totals and footnotes at the end."""
    skipped: list[int] = []
    for index, cells in zip(rows[:2], _cells(grid, rows[:2]), strict=True):
        if any(re.search(r"\d", cell) and (cells[0] or not re.fullmatch(r"9[\d.,]+ ?%", cell)) for cell in cells):
            break
        skipped.append(index)
    for index, cells in zip(rows[::-1], _cells(grid, rows[: -FOOT_ROWS - 1 : -1]), strict=False):
        position, label = next((position, cell) for position, cell in enumerate(cells) if cell)
        remark = (
            sum(map(bool, cells)) == 1 < len(cells) or label.startswith("#") or not re.search(r"\d", "".join(cells))
        )
        # An account may be called Total, but then it has more than one row.
        total = TOTALS.match(fold(label)) and pc.sum(pc.equal(grid.columns[position], label)).as_py() == 1
        if looks_like_value(label) or not (remark or total or _is_caption(grid, rows, position, label)):
            break
        skipped.append(index)
    for index in sorted(set(skipped)):
        label = next(cell for cell in _cells(grid, np.array([index]))[0] if cell)
        grid.notes.append(f"Row {index + 1} ({quoted(label)}) is not data, and was left unread.")
    return rows[~np.isin(rows, skipped)] if skipped else rows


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
    beyond = filled[named:].any(axis=0)
    if spaced and beyond.all() and not filled[named + 1 :].any():
        names, named, beyond = ["", *names[:-1]], named + 1, ~beyond  # R and pandas leave the row labels unnamed.
    if beyond.any():
        cause = f"This row has more cells than the header, which has {named}."
        raise ProblemError(cause, SPLIT_REMEDY, row=int(rows[beyond.argmax()]) + 1, option="delimiter")
    if spaced and not filled[named - 1].all():
        cause = "This row has fewer cells than the header, and spaces do not show which one is blank."
        row = int(rows[filled[named - 1].argmin()]) + 1
        raise ProblemError(cause, "Write NA in blank cells, or save the file as CSV.", row=row, option="delimiter")
    return names
