"""Accounts by date, laid out for plain SVG, so that a house's page opens without the chart library."""

from app.core.documents import Json

MAX_ACCOUNTS = 60
ABSENT = "#fff"
SHADES = ("#f2b27a", "#e07a45", "#bd3f28", "#86221a", "#3d0905")


def accounts_by_date(stored: Json) -> Json:
    """The accounts with the most exceedances come first; more than MAX_ACCOUNTS could not be told apart."""
    rows = sorted(
        zip(stored["accounts"], stored["exceedances"], strict=True), key=lambda row: -sum(filter(None, row[1]))
    )[:MAX_ACCOUNTS]
    highest = int(max(1, *(count or 0 for _, counts in rows for count in counts)))
    per_shade = -(-highest // len(SHADES))
    starts = stored["from"]
    return {
        "rows": [{"name": name, "cells": _cells(counts, starts, per_shade)} for name, counts in rows],
        "columns": len(starts),
        "days_each": stored["days_each"],
        "ticks": [(column, starts[column]) for column in range(0, len(starts), -(-len(starts) // 4))],
        "legend": [
            (shade, fewest, min(highest, fewest + per_shade - 1))
            for shade, fewest in zip(SHADES, range(1, highest + 1, per_shade), strict=False)
        ],
    }


def _cells(counts: list[float | None], starts: list[str], per_shade: int) -> list[Json]:
    """Those without an exceedance are left to the row's background."""
    return [
        {
            "column": column,
            "from": start,
            "count": count,
            "shade": SHADES[int(count - 1) // per_shade] if count else ABSENT,
        }
        for column, (start, count) in enumerate(zip(starts, counts, strict=True))
        if count != 0
    ]
