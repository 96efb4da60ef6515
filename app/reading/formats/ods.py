"""OpenDocument spreadsheets, streamed. The libraries for them expand a repeated cell before its size can be checked."""

import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import islice, repeat
from typing import Any

from defusedxml.ElementTree import iterparse

from app.core.limits import Limits
from app.reading.formats.archive import open_archive
from app.reading.formats.workbook import GLANCE, Extras, Sheet

TABLE, OFFICE, TEXT = (f"{{urn:oasis:names:tc:opendocument:xmlns:{name}:1.0}}" for name in ("table", "office", "text"))


@contextmanager
def open_ods(content: bytes, limits: Limits) -> Iterator[list[Sheet]]:
    with open_archive(content, limits) as archive:
        corners: dict[str, list[list[Any]]] = {}
        for title, row in _row_elements(archive):
            if len(corner := corners.setdefault(title, [])) < GLANCE:
                corner.append([_value(cell) for cell in row[:GLANCE]])
        yield [_sheet(archive, title, corner, limits) for title, corner in corners.items()]


def _sheet(archive: zipfile.ZipFile, title: str, corner: list[list[Any]], limits: Limits) -> Sheet:
    merged: list[tuple[int, int, int]] = []

    def rows() -> Iterator[list[Any]]:
        done = blank = 0
        for element in (row for name, row in _row_elements(archive) if name == title):
            times = _count(element, "rows-repeated")
            # Sheets end in a million blank rows, so those count only once something follows them.
            if not (cells := _cells(element, done + blank, merged, limits)):
                blank += times
                continue
            done += blank + times
            limits.check_shape(done - 1000, len(cells))
            yield from repeat([], blank)
            yield from repeat(cells, times)
            blank = 0

    return Sheet(
        "ods", title, True, lambda glance: islice(corner, GLANCE) if glance else rows(), lambda: Extras(merged)
    )


def _row_elements(archive: zipfile.ZipFile) -> Iterator[tuple[str, Any]]:
    title, parents = "", []
    with archive.open("content.xml") as content:
        for event, element in iterparse(content, ("start", "end")):
            if event == "start":
                parents.append(element)
                title = element.get(f"{TABLE}name", "") if element.tag == f"{TABLE}table" else title
                continue
            parents.pop()
            if element.tag == f"{TABLE}table-row":
                yield title, element
                parents[-1].remove(element)


def _cells(row: Any, number: int, merged: list[tuple[int, int, int]], limits: Limits) -> list[Any]:
    cells: list[Any] = []
    column = 0
    for cell in row:
        times = _count(cell, "columns-repeated")
        if (value := _value(cell)) is not None:
            limits.check_shape(0, column + times)
            cells += [None] * (column - len(cells)) + [value] * times
            if (spanned := _count(cell, "rows-spanned")) > 1:
                merged.append((column, number, number + spanned))
        column += times
    return cells


def _count(element: Any, what: str) -> int:
    return max(int(element.get(f"{TABLE}number-{what}", 1)), 1)


def _value(cell: Any) -> Any:
    if (number := cell.get(f"{OFFICE}value")) is not None:
        return int(number) if number.isdigit() else float(number)
    typed = cell.get(f"{OFFICE}date-value", "").removesuffix("T00:00:00") or cell.get(f"{OFFICE}boolean-value")
    return typed or " ".join("".join(line.itertext()) for line in cell.findall(f"{TEXT}p")) or None
