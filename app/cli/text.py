"""A finished run for the terminal: words first, and then its main tables."""

import shutil
import sys
import textwrap
from collections.abc import Sequence
from itertools import islice

from app.core.documents import Json
from app.kinds.kind import Kind
from app.reports.stored import Sheet, Stored
from marginproof.core.wording import capitalised, printable

MAX_ROWS = 40
SHOWN_TABLES = 2
# Where a field's own words would not do.
HEADINGS = {
    "verdict.outcome": "Verdict",
    "backtest.verdict.outcome": "Verdict",
    "observations": "Days",
    "expected_exceedances": "Expected",
    "coverage.lower": "Coverage at least",
    "coverage.upper": "Coverage at most",
    "margin_factor": "Multiple that meets the target",
    "addon_to_target": "Add-on that meets the target",
    "detection.detectable_rate": "Rate that would be caught",
    "traffic_light.full.zone": "Traffic light",
    "traffic_light.last_250.zone": "Light, last 250 days",
    "p_value": "p-value",
    "adjusted_p_value": "Adjusted p-value",
    "p_value_asymptotic": "Textbook p-value",
    "tests.conservative_portfolio.p_value": "p-value",
    "procyclicality.peak_to_trough": "Peak to trough",
}
IN_WORDS_ALREADY = ("verdict.summary", "key", "detail", "dates")


def as_text(kind: Kind, run: Stored, warnings: list[Json], assumed: Sequence[str] = ()) -> str:
    verdict = run.result["verdict"]
    lines = [f"{verdict['outcome'].upper()}: {verdict['summary']}"]
    lines += [f"  Finding: {finding['summary']}" for finding in verdict["findings"][:MAX_ROWS]]
    lines += [f"  Remark: {remark}" for remark in verdict["remarks"][:MAX_ROWS]]
    lines += [f"{'WARNING' if warning['prominent'] else 'Note'}: {warning['message']}" for warning in warnings]
    lines += [f"Note: {sentence}" for sentence in assumed]
    # Without a margin, the verdict is the remedy.
    if (remedy := run.result.get("remedy")) and remedy["summary"] not in verdict["summary"]:
        lines.append(f"Remedy: {remedy['summary']}")
    tables = [_table(name, sheet) for name, sheet in islice(kind.tables(run).items(), SHOWN_TABLES)]
    return "\n".join([*(_wrapped(printable(line, 2000)) for line in lines), "", *tables]).rstrip()


def _wrapped(line: str) -> str:
    """A pipe gets each sentence whole."""
    if not sys.stdout.isatty():
        return line
    return textwrap.fill(line, min(shutil.get_terminal_size().columns, 120), subsequent_indent="    ")


def _heading(field: str) -> str:
    return HEADINGS.get(field) or capitalised(printable(field).replace("_", " ").replace(".", " "))


def _table(name: str, sheet: Sheet) -> str:
    rows = [[_cell(value) for value in row] for row in islice(sheet.rows, MAX_ROWS + 1)]
    if not rows:
        return ""
    cells = zip(sheet.header, zip(*rows[:MAX_ROWS], strict=True), strict=True)
    columns = [[_heading(field), *column] for field, column in cells if field not in IN_WORDS_ALREADY and any(column)]
    if len(rows) == 1:
        columns = [list(column) for column in zip(*columns, strict=True)]
    else:
        # Columns that say the same in every row only make a terminal table harder to read.
        columns = [column for column in columns if len(set(column[1:])) > 1 or column[0] in ("Verdict", "Met")]
    padded = [[cell.ljust(max(map(len, column))) for cell in column] for column in columns]
    lines = [f"  {'  '.join(row)}".rstrip() for row in zip(*padded, strict=True)]
    more = ["… and more: use --csv, --xlsx or --html."] if len(rows) > MAX_ROWS else []
    return "\n".join([_heading(name), *lines, *more, ""])


def _cell(value: object) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, float):
        return f"{value:,.0f}" if 1000 <= abs(value) < 1e15 else f"{value:.4g}"
    return "" if value is None else printable(str(value), 70)
