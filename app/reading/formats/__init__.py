"""File formats, told apart by their content and not by their names."""

import gzip
import io
import zlib
from collections.abc import Callable
from pkgutil import resolve_name
from typing import Any

from app.core.limits import Limits
from app.core.options import Options
from app.core.problems import ProblemError
from app.reading.cells import Grid
from app.reading.formats.archive import ZIP, zipped_format
from app.reading.formats.delimited import read_delimited
from app.reading.formats.encoding import as_utf8
from app.reading.formats.json_table import looks_like_json, read_json
from app.reading.formats.workbook import Book, read_workbook

UNREADABLE = {
    b"%PDF": "a PDF document",
    b"\x89PNG": "a picture",
    b"\xff\xd8\xff": "a picture",
    b"7z\xbc\xaf": "a 7-Zip archive",
    b"\xfd7zXZ": "an xz archive",
    b"BZh9": "a bzip2 archive",
    b"\x1f\x8b": "packed twice",
}
SAVE_AS = "Save the table as CSV, a workbook, JSON or Parquet."


def read_grid(content: bytes, options: Options, limits: Limits, is_known: Callable[[str], bool]) -> Grid:
    """`is_known` tells whether a header names a role, which helps to choose among sheets and code pages."""
    packed = content.startswith(b"\x1f\x8b")
    grid = _read_unpacked(_gunzip(content, limits) if packed else content, options, limits, is_known)
    grid.layout["compression"] = "gzip" if packed else None
    return grid


def _read_unpacked(content: bytes, options: Options, limits: Limits, is_known: Callable[[str], bool]) -> Grid:
    if book := _workbook_format(content):
        return read_workbook(book(content, limits), options.sheet, limits, is_known)
    if content.startswith(b"PAR1"):
        return _loaded("parquet:read_parquet")(content, limits)
    for signature, description in UNREADABLE.items():
        if content.startswith(signature):
            raise ProblemError(f"The file is {description}.", SAVE_AS)

    text, encoding, guessed = as_utf8(content, options.encoding, is_known)
    if not text or text.isspace():
        raise ProblemError("The file is empty.", "Upload a table with a header and a row for each day.")
    if b"\0" in text or text[:200].lstrip().lower().startswith((b"<?xml", b"<html", b"<!doctype", b"<table")):
        raise ProblemError("The file is not a table: it holds binary data or markup.", SAVE_AS)
    grid = read_json(text, limits) if looks_like_json(text) else read_delimited(text, options.delimiter, limits)
    grid.layout["encoding"] = encoding
    if guessed:
        grid.assumptions.append(f"It is not UTF-8, and was read as {encoding}. If names look wrong, set encoding.")
    return grid


def _workbook_format(content: bytes) -> Callable[[bytes, Limits], Book] | None:
    if content.startswith(b"\xd0\xcf\x11\xe0"):
        return _loaded("xls:open_xls")
    if not content.startswith(ZIP):
        return None
    if not (found := zipped_format(content)):
        raise ProblemError("The file is an archive inside another.", "Send the tables in one archive, or unpacked.")
    return _loaded({"xlsx": "xlsx:open_xlsx", "ods": "ods:open_ods"}[found])


def _gunzip(content: bytes, limits: Limits) -> bytes:
    try:
        # Measure first and keep nothing, so that a file past the limits takes no memory.
        size = lines = 0
        with gzip.open(io.BytesIO(content)) as stream:
            while chunk := stream.read(1 << 20):
                size, lines = size + len(chunk), lines + chunk.count(b"\n")
                limits.check_unpacked(size)
                limits.check_lines(lines)
        return gzip.decompress(content)
    except (OSError, EOFError, zlib.error) as error:
        raise ProblemError("The gzip file is damaged or cut short.", "Pack it again, or send it unpacked.") from error


def _loaded(reader: str) -> Callable[..., Any]:
    """These formats' libraries take longer to import than a text file takes to analyse."""
    return resolve_name(f"{__name__}.{reader}")
