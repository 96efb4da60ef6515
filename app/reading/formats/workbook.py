"""XLSX, streamed cell by cell so that a sheet costs what it holds and not what it spans."""

import io
import re
import warnings
import zipfile
from collections.abc import Callable
from contextlib import closing
from typing import Any

import openpyxl

from app.core.limits import Limits
from app.core.problems import ProblemError
from app.reading.cells import Grid, looks_like_value
from marginproof.core.wording import listed, quoted


def read_workbook(content: bytes, chosen: str | None, limits: Limits, is_known: Callable[[str], bool]) -> Grid:
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            limits.check_unpacked(sum(member.file_size for member in archive.infolist()))
            if "xl/workbook.xml" not in archive.namelist():
                raise ProblemError("The file is an archive, but not an XLSX workbook.", "Send the table inside it.")
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # openpyxl remarks on styles and extensions that hold no data.
            with closing(openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True)) as book:
                grid = _read_sheet(book.worksheets, chosen, limits, is_known)
                with zipfile.ZipFile(io.BytesIO(content)) as archive:
                    if _has_unsaved_formulas(archive, book[grid.layout["sheet"]]):
                        grid.warnings.append(
                            "Some formulas have no saved value, and count as blank. Open and save it in a spreadsheet."
                        )
                return grid
    except ProblemError:
        raise
    except Exception as error:  # A damaged workbook raises whatever its zip and XML parsers do.
        raise ProblemError("The workbook is damaged or cut short.", "Save it again, or send CSV.") from error


def _has_unsaved_formulas(archive: zipfile.ZipFile, sheet: Any) -> bool:
    """Programs other than spreadsheets write formulas without their values."""
    with archive.open(sheet._worksheet_path) as content:
        chunks = iter(lambda: content.read(1 << 22), b"")
        return any(
            re.search(rb'<c (?![^>]*t="str")[^>]*><f[^>]*>[^<]*</f>(<v ?/>|<v></v>)?</c>', part) for part in chunks
        )


def _read_sheet(sheets: list[Any], chosen: str | None, limits: Limits, is_known: Callable[[str], bool]) -> Grid:
    declared = {sheet.title: (sheet.max_row or 0, sheet.max_column or 0) for sheet in sheets}
    for sheet in sheets:
        sheet.reset_dimensions()  # Some programs declare too small a range, which would cut the data short.
    sheet = _named(sheets, chosen) if chosen and len(sheets) > 1 else _likeliest(sheets, is_known)
    limits.check_shape(*declared[sheet.title])
    grid = Grid.from_rows(sheet.iter_rows(values_only=True), limits, format="xlsx", sheet=sheet.title)
    if len(sheets) > 1 and not chosen:
        grid.assumptions.append(f"Of {len(sheets)} sheets, {quoted(sheet.title)} was read. Set sheet for another.")
    return grid


def _named(sheets: list[Any], chosen: str) -> Any:
    by_name = {str(number): sheet for number, sheet in enumerate(sheets, start=1)}
    by_name |= {sheet.title.casefold().strip(): sheet for sheet in sheets}
    if (name := chosen.casefold().strip()) not in by_name:
        raise ProblemError(f"There is no sheet {quoted(chosen)}.", _choose(sheets), option="sheet")
    return by_name[name]


def _likeliest(sheets: list[Any], is_known: Callable[[str], bool]) -> Any:
    def promise(sheet: Any) -> tuple[bool, int]:
        rows = [[str(cell) for cell in row if cell is not None] for row in sheet.iter_rows(1, 60, 1, 60, True)]
        filled = sum(sum(map(looks_like_value, row)) >= 2 for row in rows) >= 2
        return filled, min(2, max((sum(map(is_known, row)) for row in rows), default=0))

    visible = [sheet for sheet in sheets if sheet.sheet_state == "visible"] or sheets
    scores = [promise(sheet) for sheet in visible] if len(visible) > 1 else [(True, 0)]
    best = [sheet for sheet, score in zip(visible, scores, strict=True) if score == max(scores)]
    if len(best) > 1 and max(scores)[0]:
        raise ProblemError("Several sheets hold such a table.", _choose(best), option="sheet")
    return best[0]


def _choose(sheets: list[Any]) -> str:
    return f"Set sheet to one of {listed([quoted(sheet.title) for sheet in sheets])}, or join two as in “A + B”."
