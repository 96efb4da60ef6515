"""Tables as CSV and XLSX, in which users' text can never become a formula."""

import csv
import io
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from itertools import chain, count, islice
from typing import Any

import xlsxwriter

from app.core.documents import Json
from app.reports.stored import Sheet

TEST_FIELDS = ("test", "statistic", "p_value", "p_value_asymptotic", "method", "reject", "reason")
ROWS_PER_SHEET = 1_000_000


def pick(record: Json, paths: Iterable[str]) -> list[Any]:
    """The values at dotted paths, such as "verdict.outcome"; None below a null."""
    values = []
    for path in paths:
        value: Any = record
        for key in path.split("."):
            value = None if value is None else value[key]
        values.append(value)
    return values


def test_rows(tests: Json, fields: Iterable[str] = TEST_FIELDS) -> Iterator[list[Any]]:
    for key, test in tests.items():
        note = "rejects for too few exceedances" if test["details"].get("too_few") else None
        yield pick({"test": key, "note": note} | test, fields)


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


def stacked(
    parts: list[Json], keys: Sequence[str], header: Sequence[str], rows: Callable[[int, Json], Iterable[Sequence[Any]]]
) -> Sheet:
    """One table from the `rows` of each part, under the part's `keys`."""
    lines = ([*pick(part, keys), *row] for at, part in enumerate(parts) for row in rows(at, part))
    return Sheet([*keys, *header], lines)


def columns_as_rows(series: Json, names: Sequence[str]) -> Iterable[Sequence[Any]]:
    return zip(*(series[name] for name in names), strict=True)
