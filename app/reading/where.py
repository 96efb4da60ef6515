"""The option `where`, which keeps some rows."""

import re

import numpy as np
import pyarrow.compute as pc

from app.reading.cells import Column, flags
from marginproof.core.arrays import Flags
from marginproof.core.wording import listed, printable, quoted


def conditions_in(where: str) -> dict[str, list[str]]:
    """By column, the values to keep. An item without a colon is another value for the column before it."""
    conditions: dict[str, list[str]] = {}
    name = ""
    for item in where.split(","):
        if ":" in item:
            name, _, item = item.partition(":")
        conditions.setdefault(name.strip(), []).append(item.strip())
    return conditions


def rows_with(column: Column, values: list[str]) -> Flags:
    labels = column.text.unique()
    known = [_comparable(label) for label in labels.to_pylist()]
    if absent := [value for value in values if _comparable(value) not in known]:
        choices = [printable(label) for label in labels[:20].to_pylist()]
        values = [f"{column.name}:{label}" for label in choices]
        raise column.problem(
            f"No row has {quoted(absent[0])}.", f"Choose among {listed(choices)}.", None, "where", values
        )
    return flags(pc.is_in(column.text, labels.filter(np.isin(known, list(map(_comparable, values))))))


def _comparable(cell: str) -> str:
    return re.sub(r"^(\d+)\.0$", r"\1", cell.casefold())
