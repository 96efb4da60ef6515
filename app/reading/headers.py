"""Which rows name a table's columns, and the names that they give together."""

import re
from collections.abc import Callable

import numpy as np

from app.reading.cells import Grid, is_missing, looks_like_value
from marginproof.core.arrays import Ints

HEAD_ROWS = 150
MAX_FURTHER_ROWS = 4
# What vendors write at the start of a header's row. Their codes may be bare numbers.
_CAPTION = re.compile(r"(?i)name|code|ticker|symbol|ric|isin|security|currency|field|dates?")


def header_index(grid: Grid, rows: Ints, is_known: Callable[[str], bool]) -> int:
    """The index of the row that best names the columns, or -1."""
    head = [row[:40] for row in grid.cells(rows[:HEAD_ROWS])]
    values = np.array([[looks_like_value(cell) for cell in row] for row in head])
    words = np.array([[not is_missing(cell) for cell in row] for row in head]) & ~values
    lower = slice(len(head) // 2, None)
    valued = values[lower].sum(axis=0) > words[lower].sum(axis=0)
    width = int(np.median((values | words)[lower].sum(axis=1)))
    key = int(valued.argmax())

    best, best_score = -1, (0, 0)
    for index, row in enumerate(head):
        size = int((values | words)[index].sum())
        if values[index, key] and size >= min(width, 2) and (best >= 0 or size >= width):
            if best < 0 or best_score[1] >= 0.6 * width:
                break
        elif not values[index, key] and (words[index] & (valued | ~valued.any())).any():
            score = (sum(map(is_known, row)) if size > 1 or width == 1 else 0, size)
            if score >= best_score and (size >= min(width, 2) or score[0]):
                best, best_score = index, score
        elif index == 0 and not row[key] and size >= max(2, width - 1):  # Numbered columns beside an unnamed date.
            best, best_score = index, (0, size)
    return int(rows[best]) if best >= 0 else -1


def further_rows(grid: Grid, rows: Ints) -> int:
    """How many of the `rows` below a header are still part of it: units, tickers, codes or rules."""
    for count, cells in enumerate(grid.cells(rows[: MAX_FURTHER_ROWS + 1])):
        figures = [cell for cell in cells if looks_like_value(cell) and (cells[0] or not _is_level(cell))]
        if (figures and not _CAPTION.fullmatch(cells[0])) or count == MAX_FURTHER_ROWS:
            return count if figures else min(count, 2)
    return min(rows.size, 2)


def _is_level(cell: str) -> bool:
    return bool(re.fullmatch(r"9[\d.,]+ ?%", cell))


def joined_names(names: list[str], above: list[list[str]], below: list[list[str]]) -> list[tuple[str, str]]:
    """Each column's group and own name. Another row gives the groups only where the names alone repeat.

    `above` and `below` are the rows next to the header, the nearest first.
    """
    if names[0].lower() in ("code", "currency"):  # Datastream gives a name too.
        names = next((row for row in above if row[0].lower() == "name" and all(row)), names)
    for row in [*above[:1], *below, *above[1:]]:
        if any(row[1:]) and (joined := _grouped(names, row, merged=row in below)):
            return joined
    return [("", name) for name in names]


def _grouped(names: list[str], row: list[str], *, merged: bool) -> list[tuple[str, str]] | None:
    """A cell that is merged across several columns stands in the first. If `merged`, the names may be such cells."""
    own = [
        name or (spread if cell and merged else "")
        for name, spread, cell in zip(names, _spread(names), row, strict=True)
    ]
    repeated = {name for name in own if name and own.count(name) > 1}
    groups = row if merged else _spread(row)
    joined = [
        (group, name) if name and group != name and (name in repeated or at) else ("", name or cell)
        for at, (group, name, cell) in enumerate(zip(groups, own, row, strict=True))
    ]
    named = [pair for pair in joined if pair[1]]
    return joined if repeated and len(set(named)) == len(named) else None


def _spread(cells: list[str]) -> list[str]:
    spread = list(cells)
    for at in range(1, len(spread)):
        spread[at] = spread[at] or spread[at - 1]
    return spread
