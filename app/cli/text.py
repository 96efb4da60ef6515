"""A finished run for the terminal."""

import io
from collections.abc import Sequence
from itertools import islice

from rich import box
from rich.console import Console
from rich.table import Column, Table
from rich.text import Text

from app.core.documents import Json
from app.kinds.kind import Kind
from app.reports.stored import Sheet, Stored
from marginproof.core.wording import printable

MAX_ROWS = 40
SHOWN_TABLES = 2


def as_text(kind: Kind, run: Stored, warnings: list[Json], assumed: Sequence[str] = ()) -> str:
    verdict = run.result["verdict"]
    lines = [f"{verdict['outcome'].upper()}: {verdict['summary']}"]
    lines += [f"  {finding['code']}: {finding['summary']}" for finding in verdict["findings"][:MAX_ROWS]]
    lines += [f"  Remark: {remark}" for remark in verdict["remarks"][:MAX_ROWS]]
    lines += [f"{'WARNING' if warning['prominent'] else 'Note'}: {warning['message']}" for warning in warnings]
    lines += [f"Note: {sentence}" for sentence in assumed]
    tables = [_table(name, sheet) for name, sheet in islice(kind.tables(run).items(), SHOWN_TABLES)]
    return "\n".join([*(printable(line, 2000) for line in lines), "", *tables]).rstrip()


def _table(name: str, sheet: Sheet) -> str:
    rows = [[_cell(value) for value in row] for row in islice(sheet.rows, MAX_ROWS + 1)]
    header = list(sheet.header)
    if len(rows) == 1:
        header, rows = [name, ""], [list(pair) for pair in zip(header, rows[0], strict=True) if pair[1]]
    # Columns that say the same in every row only make a terminal table harder to read.
    columns = list(zip(*rows, strict=True))
    kept = [index for index, column in enumerate(columns) if len(set(column)) > 1]
    table = Table(*(Column(Text(printable(header[index]))) for index in kept), box=box.SIMPLE_HEAD, show_edge=False)
    for row in rows[:MAX_ROWS]:
        table.add_row(*(Text(row[index]) for index in kept))
    output = io.StringIO()
    Console(file=output, width=400).print(table)
    more = ["… and more: use --csv, --xlsx or --html."] if len(rows) > MAX_ROWS else []
    return "\n".join([*(line.rstrip() for line in output.getvalue().splitlines()), *more, ""])


def _cell(value: object) -> str:
    return "" if value is None else f"{value:.4g}" if isinstance(value, float) else printable(str(value), 70)
