"""CSV, TSV and text tables."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from itertools import chain, islice

import pyarrow as pa
import pyarrow.csv

from app.core.limits import Limits
from app.core.problems import ProblemError
from app.reading.cells import Grid, Strings, count_byte, trimmed

# In order of preference: a comma comes after the others because it is also a decimal mark.
DELIMITERS = {"tab": "\t", "semicolon": ";", "pipe": "|", "comma": ","}
ALIGNED, SPACE, SINGLE_COLUMN = "aligned", "space", "none"
HEAD_LINES = 200


def read_delimited(text: bytes, chosen: str | None, limits: Limits) -> Grid:
    limits.check_lines(lines := count_byte(text, b"\n"))
    if b"\r" in text:
        limits.check_lines(count_byte(text, b"\r"))
        text = re.sub(rb"\r+\n", b"\n", text) if b"\r\r\n" in text else text.replace(b"\r\n", b"\n")
        text = text.replace(b"\r", b"\n")
        lines = count_byte(text, b"\n")
    text = text.rstrip(b"\x1a")  # The end-of-file mark of DOS programs.
    if declared := re.match(rb'"?sep=([,;|\t])"?(?=\n)', text):
        chosen = chosen or next(name for name, mark in DELIMITERS.items() if mark == declared[1].decode())
        text = text[declared.end() :]
    delimiter = chosen or _detect(text[:1_000_000].decode(errors="ignore").split("\n")[:HEAD_LINES], limits)

    # Titles make the first lines ragged. The rest is usually regular, and pyarrow reads that many times faster.
    stream = io.BytesIO(text)
    rows = _rows(map(bytes.decode, stream), delimiter, limits)
    head = list(islice(rows, HEAD_LINES))
    lines += (not text.endswith(b"\n")) - text.count(b"\n", 0, stream.tell())
    body = _regular_body(text, stream.tell(), delimiter, (lines, len(head[-1]) if head else 0), limits)
    widths: list[int] = []

    def measured(rows: Iterable[list[str]]) -> Iterator[list[str]]:
        for row in rows:
            widths.append(len(row))
            yield row

    grid = Grid.from_rows(measured(head if body else chain(head, rows)), limits, format="text", delimiter=delimiter)
    grid.typed, grid.widths = None, widths
    if body:
        width = max(len(body), len(grid.columns))
        limits.check_shape(len(body[0]), width)
        parts = zip(_widened(grid.columns, width), _widened(body, width), strict=True)
        grid.columns = [pa.concat_arrays([first, *getattr(rest, "chunks", [rest])]) for first, rest in parts]
    return grid


def _widened(columns: list[Strings], width: int) -> list[Strings]:
    return columns + [pa.repeat(pa.scalar("", pa.large_string()), len(columns[0])) for _ in range(len(columns), width)]


def _detect(lines: list[str], limits: Limits) -> str:
    """The delimiter that splits the most lines into the same number of cells."""
    lines = [line for line in lines if line.strip()]
    agreement = {}
    for delimiter in (*DELIMITERS, ALIGNED, SPACE):
        widths = Counter(_width(line, delimiter) for line in lines)
        agreement[delimiter] = max((count for width, count in widths.items() if width > 1), default=0)
    best = max(agreement[name] for name in DELIMITERS)
    marked = next(name for name in DELIMITERS if agreement[name] >= 0.9 * best)
    spaced = max((ALIGNED, SPACE), key=agreement.__getitem__)
    # Spaces also stand inside titles, dates and numbers, so they count only where no mark will do.
    in_header = any(_width(line, marked) > 1 and re.search(r"[^\W\d]{3}", line) for line in lines[:20])
    if agreement[spaced] > best and not (in_header and best > len(lines) / 2):
        return spaced
    limits.check_shape(0, max((_width(line, marked) for line in lines), default=0))
    return marked if best else SINGLE_COLUMN


def _width(line: str, delimiter: str) -> int:
    bare = re.sub(r'"[^"]*"', "_", line)
    return bare.count(DELIMITERS[delimiter]) + 1 if delimiter in DELIMITERS else len(_split(bare, delimiter))


def _split(line: str, delimiter: str) -> list[str]:
    if delimiter == SINGLE_COLUMN:
        return [line.strip().strip('"')]
    cells = re.split(r"\s{2,}", line.strip()) if delimiter == ALIGNED else re.findall(r'"[^"]*"|[^ \t\n]+', line)
    return [cell.strip('"') for cell in cells]


def _rows(lines: Iterable[str], delimiter: str, limits: Limits) -> Iterator[list[str]]:
    mark = DELIMITERS.get(delimiter)

    def checked() -> Iterator[str]:
        for line in lines:
            if len(line) > 100 * limits.max_columns:  # Too long to split before knowing how many cells it makes.
                limits.check_shape(0, line.count(mark or " "))
            yield line

    if not mark:
        yield from (_split(line, delimiter) for line in checked())
        return
    reader = csv.reader(checked(), delimiter=mark, skipinitialspace=True)
    start = 0
    try:
        for row in reader:
            # A header may wrap, but a cell with whole rows inside it comes from a stray quote.
            if reader.line_num > start + 1 and any("\n" in cell and cell.count(mark) >= 2 for cell in row):
                raise csv.Error
            start = reader.line_num
            yield row
    except csv.Error as error:
        cause = "A quotation mark opens here and does not close, or a cell is far too long."
        raise ProblemError(cause, "Close the quotation mark or remove it.", row=start + 1) from error


def _regular_body(
    text: bytes, start: int, delimiter: str, shape: tuple[int, int], limits: Limits
) -> list[Strings] | None:
    """The columns of the text from `start`, perhaps in chunks, if it has this many lines of this many cells."""
    mark, (lines, width) = DELIMITERS.get(delimiter), shape

    def holds(part: str) -> bool:
        return text.find(part.encode(), start) >= 0

    if start == len(text) or not mark or not 1 < width <= limits.max_columns or (holds('"') and holds(f'{mark} "')):
        return None
    names = [str(position) for position in range(width)]
    try:
        table = pyarrow.csv.read_csv(
            pa.BufferReader(memoryview(text)[start:]),
            pyarrow.csv.ReadOptions(column_names=names, use_threads=False, block_size=1 << 20),
            pyarrow.csv.ParseOptions(delimiter=mark, ignore_empty_lines=False),
            pyarrow.csv.ConvertOptions(column_types=dict.fromkeys(names, pa.large_string()), check_utf8=False),
        )
    except pa.ArrowInvalid:
        return None
    if table.num_rows != lines:
        return None
    padded = not text.isascii() or holds(" ") or (mark != "\t" and holds("\t"))
    return [trimmed(column) if padded else column for column in table.columns]
