"""Workbooks of any format: which sheet to read, and its cells."""

from collections.abc import Callable, Iterable, Sequence
from contextlib import AbstractContextManager
from dataclasses import dataclass, field
from typing import Any

from app.core.limits import Limits
from app.core.problems import ProblemError, each_of
from app.reading.cells import Grid, looks_like_value
from marginproof.core.wording import listed, quoted

GLANCE = 60  # The rows and columns by which a sheet is chosen.


@dataclass(frozen=True)
class Extras:
    """`merged` gives cells that are merged downwards, as (column, first row, row after the last), counted from 0."""

    merged: Sequence[tuple[int, int, int]] = ()
    warnings: list[str] = field(default_factory=list)


@dataclass(frozen=True)
class Sheet:
    """`rows` yields them all, or with True only the top left corner."""

    format: str
    title: str
    visible: bool
    rows: Callable[[bool], Iterable[Sequence[Any]]]
    extras: Callable[[], Extras] = Extras


Book = AbstractContextManager[list[Sheet]]


def read_workbook(book: Book, chosen: str | None, limits: Limits, is_known: Callable[[str], bool]) -> Grid:
    try:
        with book as sheets:
            sheet = _named(sheets, chosen) if chosen and len(sheets) > 1 else _likeliest(sheets, is_known)
            grid = Grid.from_rows(sheet.rows(False), limits, format=sheet.format, sheet=sheet.title)
            extras = sheet.extras()
    except ProblemError:
        raise
    except Exception as error:  # A damaged workbook raises whatever its parsers do.
        cause = "The workbook is damaged, cut short or protected by a password."
        raise ProblemError(cause, "Save it again, or send CSV.") from error
    grid.fill_down(extras.merged)
    grid.warnings += extras.warnings
    if len(sheets) > 1 and not chosen:
        grid.assumptions.append(f"Of {len(sheets)} sheets, {quoted(sheet.title)} was read. Set sheet for another.")
    return grid


def _named(sheets: list[Sheet], chosen: str) -> Sheet:
    by_name = {str(number): sheet for number, sheet in enumerate(sheets, start=1)}
    by_name |= {sheet.title.casefold().strip(): sheet for sheet in sheets}
    if (name := chosen.casefold().strip()) not in by_name:
        raise _choose(f"There is no sheet {quoted(chosen)}.", sheets)
    return by_name[name]


def _likeliest(sheets: list[Sheet], is_known: Callable[[str], bool]) -> Sheet:
    def promise(sheet: Sheet) -> tuple[bool, int]:
        rows = [[str(cell) for cell in row if cell is not None] for row in sheet.rows(True)]
        filled = sum(sum(map(looks_like_value, row)) >= 2 for row in rows) >= 2
        return filled, min(2, max((sum(map(is_known, row)) for row in rows), default=0))

    visible = [sheet for sheet in sheets if sheet.visible] or sheets
    scores = [promise(sheet) for sheet in visible] if len(visible) > 1 else [(True, 0)]
    best = [sheet for sheet, score in zip(visible, scores, strict=True) if score == max(scores)]
    if len(best) > 1 and max(scores)[0]:
        raise _choose("Several sheets hold such a table.", best)
    return best[0]


def _choose(cause: str, sheets: list[Sheet]) -> ProblemError:
    titles = [sheet.title for sheet in sheets]
    remedy = f"Set sheet to one of {listed(list(map(quoted, titles)))}, or join two as in “A + B”."
    return ProblemError(cause, remedy, option="sheet", fixes=each_of("sheet", [*titles, " + ".join(titles)]))
