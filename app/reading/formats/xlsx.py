"""XLSX, streamed cell by cell so that a sheet costs what it holds and not what it spans."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterable, Iterator, Sequence
from contextlib import closing, contextmanager
from functools import partial
from typing import Any

import openpyxl
from openpyxl.utils import column_index_from_string

from app.core.limits import Limits
from app.reading.formats.archive import open_archive
from app.reading.formats.workbook import GLANCE, Extras, Sheet

# Programs other than spreadsheets write formulas without their values.
_UNSAVED_FORMULA = re.compile(rb'<c (?![^>]*t="str")[^>]*><f[^>]*>[^<]*</f>(<v ?/>|<v></v>)?</c>')
_MERGED = re.compile(rb'mergeCell ref="([A-Z]{1,3})([0-9]{1,7}):[A-Z]{1,3}([0-9]{1,7})"')
UNSAVED = "Some formulas have no saved value, and count as blank. Open and save it in a spreadsheet."


@contextmanager
def open_xlsx(content: bytes, limits: Limits) -> Iterator[list[Sheet]]:
    with open_archive(content, limits) as archive, warnings.catch_warnings():
        warnings.simplefilter("ignore")  # openpyxl remarks on styles and extensions that hold no data.
        with closing(openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True)) as book:
            yield [_sheet(sheet, archive, limits) for sheet in book.worksheets]


def _sheet(sheet: Any, archive: zipfile.ZipFile, limits: Limits) -> Sheet:
    declared = sheet.max_row or 0, sheet.max_column or 0
    sheet.reset_dimensions()  # Some programs declare too small a range, which would cut the data short.

    def rows(glance: bool) -> Iterable[Sequence[Any]]:
        if glance:
            return sheet.iter_rows(1, GLANCE, 1, GLANCE, values_only=True)
        limits.check_shape(*declared)
        return sheet.iter_rows(values_only=True)

    extras = partial(_extras, archive, sheet._worksheet_path)
    return Sheet("xlsx", sheet.title, sheet.sheet_state == "visible", rows, extras)


def _extras(archive: zipfile.ZipFile, path: str) -> Extras:
    """openpyxl's streaming reader reports neither."""
    merged, unsaved = [], False
    with archive.open(path) as content:
        while part := content.read(1 << 22):
            part += content.readline(200)  # So that a tag is seldom cut in two.
            unsaved |= bool(_UNSAVED_FORMULA.search(part))
            merged += [
                (column_index_from_string(m[0].decode()) - 1, int(m[1]) - 1, int(m[2])) for m in _MERGED.findall(part)
            ]
    return Extras(merged, [UNSAVED] * unsaved)
