"""Tables as CSV and XLSX, in which users' text can never become a formula."""

import csv
from collections.abc import Mapping
from itertools import chain, count, islice
from pathlib import Path
from typing import Any

from app.core.formulas import FORMULA
from app.reports.stored import Sheet

ROWS_PER_SHEET = 1_000_000


def write_csv(sheet: Sheet, path: Path) -> None:
    with path.open("w", encoding="utf-8", newline="") as file:
        csv.writer(file).writerows(map(_defused, row) for row in chain([sheet.header], sheet.rows))


def _defused(cell: Any) -> Any:
    return f"'{cell}" if isinstance(cell, str) and FORMULA.match(cell) else cell


def write_xlsx(sheets: Mapping[str, Sheet], path: Path) -> None:
    import xlsxwriter  # Most runs never need it.

    with xlsxwriter.Workbook(path, {"constant_memory": True, "nan_inf_to_errors": True}) as book:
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
