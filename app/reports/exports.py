"""Tables as CSV and XLSX, in which users' text can never become a formula."""

import csv
import io
from collections.abc import Mapping
from itertools import chain, count, islice
from typing import Any

import xlsxwriter

from app.reports.stored import Sheet

ROWS_PER_SHEET = 1_000_000


def as_csv(sheet: Sheet) -> bytes:
    text = io.StringIO()
    csv.writer(text).writerows(map(_defused, row) for row in chain([sheet.header], sheet.rows))
    return text.getvalue().encode()


def _defused(cell: Any) -> Any:
    """CSV has no types, so a spreadsheet needs an apostrophe to keep "=1+1" as text."""
    return f"'{cell}" if isinstance(cell, str) and cell.lstrip().startswith(("=", "+", "-", "@")) else cell


def as_xlsx(sheets: Mapping[str, Sheet]) -> bytes:
    output = io.BytesIO()
    with xlsxwriter.Workbook(output, {"constant_memory": True, "nan_inf_to_errors": True}) as book:
        bold = book.add_format({"bold": True})
        for name, sheet in sheets.items():
            rows = iter(sheet.rows)
            for part in count(1):
                first = list(islice(rows, 1))
                if part > 1 and not first:
                    break
                page = book.add_worksheet(name[:26] + (f" {part}" if part > 1 else ""))
                # Left to itself the library reads formulas and links out of text.
                page.add_write_handler(str, lambda page, *cell: page.write_string(*cell))
                page.freeze_panes(1, 0)
                page.set_column(0, len(sheet.header) - 1, 18)
                page.write_row(0, 0, sheet.header, bold)
                for number, row in enumerate(chain(first, islice(rows, ROWS_PER_SHEET - 1)), start=1):
                    page.write_row(number, 0, row)
    return output.getvalue()
