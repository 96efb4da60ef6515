"""Excel's format up to 2003, whose sheets hold 65,536 rows and 256 columns at most."""

import io
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import xlrd

from app.core.limits import Limits
from app.reading.formats.workbook import GLANCE, Extras, Sheet


@contextmanager
def open_xls(content: bytes, limits: Limits) -> Iterator[list[Sheet]]:
    sparing = {"on_demand": True, "ragged_rows": True, "logfile": io.StringIO()}
    with xlrd.open_workbook(file_contents=content, formatting_info=True, **sparing) as book:
        yield [_sheet(book, index, title, limits) for index, title in enumerate(book.sheet_names())]


def _sheet(book: Any, index: int, title: str, limits: Limits) -> Sheet:
    merged: list[tuple[int, int, int]] = []

    def rows(glance: bool) -> Iterator[list[Any]]:
        sheet = book.sheet_by_index(index)
        book.unload_sheet(index)  # Or the book would keep every sheet that was glanced at.
        if not glance:
            limits.check_shape(sheet.nrows, sheet.ncols)
            merged.extend((column, first, end) for first, end, column, _ in sheet.merged_cells)
        for row in range(min(sheet.nrows, GLANCE) if glance else sheet.nrows):
            yield [_value(cell, book.datemode) for cell in sheet.row(row)]

    return Sheet("xls", title, not book._sheet_visibility[index], rows, lambda: Extras(merged))


def _value(cell: Any, date_mode: int) -> Any:
    if cell.ctype == xlrd.XL_CELL_DATE:
        return xlrd.xldate_as_datetime(cell.value, date_mode)
    if cell.ctype == xlrd.XL_CELL_NUMBER:
        return int(cell.value) if cell.value.is_integer() else cell.value
    if cell.ctype == xlrd.XL_CELL_BOOLEAN:
        return bool(cell.value)
    return xlrd.error_text_from_code[cell.value] if cell.ctype == xlrd.XL_CELL_ERROR else cell.value or None
