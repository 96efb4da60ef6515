"""Stored columns as arrays, and GARCH fits as charts and tables."""

from collections.abc import Iterator, Mapping
from itertools import cycle
from typing import Any

import numpy as np

from app.core.documents import Json
from app.reports import plot
from app.reports.tables import paths_in, pick
from marginproof.core.arrays import Floats

FIT_FIELDS = paths_in(
    "fits not_converged on_boundary",
    *(f"latest.{name}" for name in ("mu", "phi", "omega", "alpha", "gamma", "beta", "nu", "log_likelihood")),
)


def numbers(columns: Json, name: str) -> Floats:
    """Nulls become NaN."""
    return np.array(columns[name], dtype=np.float64)


def time_chart(traces: list[Json], columns: Json, y_title: str, **layout: Any) -> Json:
    x_title = "Day" if isinstance(columns["date"][0], int) else None
    return plot.figure(traces, x_title=x_title, y_title=y_title, **layout)


def time_line(name: str, columns: Json, values: Floats, colour: str, **style: Any) -> Json:
    shown = plot.outline(np.nan_to_num(values))
    return plot.line(name, np.array(columns["date"])[shown], values[shown], colour, **style)


def parameter_chart(columns: Json, prefix: str = "") -> Json:
    """The fitted parameters over time, with the fits that need a second look marked beneath them."""
    names = [name for name in ("beta", "alpha", "gamma") if prefix + name in columns]
    traces = [
        time_line(name, columns, numbers(columns, prefix + name), colour, dash=dash, width=1.4)
        for name, (colour, dash) in zip(names, cycle(plot.STYLES))
    ]
    lowest = min(0.0, *(numbers(columns, prefix + name).min() for name in names))
    for name, days, depth, colour, symbol in (
        ("On a boundary", numbers(columns, f"{prefix}on_boundary") == 1, 0.06, plot.AMBER, "line-ns-open"),
        ("Not converged", numbers(columns, f"{prefix}converged") == 0, 0.12, plot.RED, "x"),
    ):
        if days.any():
            dates = np.array(columns["date"])[days][:: 1 + int(days.sum()) // plot.MAX_MARKS]
            traces.append(plot.marks(name, dates, np.full(dates.size, lowest - depth), colour, symbol, 7))
    return time_chart(traces, columns, "Fitted value")


def fit_rows(fits: Mapping[str, Json]) -> Iterator[list[Any]]:
    return ([name, *pick(counts, FIT_FIELDS)] for name, counts in fits.items())
