"""A zip of tables, which counts as that many files."""

import io
import re
import zipfile
import zlib
from pathlib import PurePosixPath
from typing import Literal

from app.core.limits import MAX_FILES, Limits
from app.core.problems import ProblemError
from app.reading.upload import Upload
from marginproof.core.wording import printable

ZIP = b"PK\x03\x04"
_TABLE = re.compile(r"(?i)(?![.~]|readme|licen[cs]e).+\.(csv|tsv|txt|dat|jsonl?|parquet|xls[xm]?|ods|gz)")
_FAULTS = (zipfile.BadZipFile, zlib.error, OSError, EOFError, ValueError, RuntimeError)
# Other methods unpack a whole block at once, however large.
_BOUNDED_METHODS = (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED)


def open_archive(content: bytes, limits: Limits) -> zipfile.ZipFile:
    """A member yields no more than its declared size, so that is what is checked."""
    archive = zipfile.ZipFile(io.BytesIO(content))
    limits.check_unpacked(sum(member.file_size for member in archive.infolist()))
    if any(member.compress_type not in _BOUNDED_METHODS for member in archive.infolist()):
        raise ProblemError("The archive uses an unusual compression.", "Pack it again as an ordinary zip.")
    return archive


def zipped_format(content: bytes) -> Literal["xlsx", "ods"] | None:
    try:
        names = zipfile.ZipFile(io.BytesIO(content)).namelist()
    except _FAULTS as error:
        raise ProblemError("The workbook or archive is damaged or cut short.", "Save it again, or send CSV.") from error
    return "xlsx" if "xl/workbook.xml" in names else "ods" if "content.xml" in names else None


def tables_in(upload: Upload, limits: Limits) -> list[Upload]:
    """The upload itself, unless it is an archive."""
    if not upload.content.startswith(ZIP) or zipped_format(upload.content):
        return [upload]
    try:
        with open_archive(upload.content, limits) as archive:
            paths = {name: PurePosixPath(name.replace("\\", "/")).name for name in archive.namelist()}
            tables = {name: base for name, base in paths.items() if _TABLE.fullmatch(base)}
            if not 0 < len(tables) <= MAX_FILES:
                remedy = f"Pack from 1 to {MAX_FILES} files, named as in pnl.csv or margin.xlsx."
                raise ProblemError(f"The archive holds {len(tables):,} tables.", remedy)
            distinct = len(set(tables.values())) == len(tables)
            return [
                Upload(printable(base if distinct else name), archive.read(name), archive=upload)
                for name, base in tables.items()
            ]
    except _FAULTS as error:
        raise ProblemError("The archive is damaged, or has a password.", "Send its tables unpacked.") from error
