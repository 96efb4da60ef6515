"""Charts of the PITs of a series of forecasts. Each takes arrays, or the lists that a stored run holds."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from app.core.documents import Json
from app.reports import plot
from marginproof.core.wording import percent

MAX_CURVE_POINTS = 400
TAIL = 0.01


def histogram(pits: ArrayLike, bins: int = 10, height: int = 320) -> Json:
    """A ∪ shape means forecasts that are too narrow, a hump too wide, and a slope biased."""
    counts, edges = np.histogram(pits, bins, (0, 1))
    traces = [
        plot.bars("Observed", (edges[:-1] + edges[1:]) / 2, counts / counts.sum(), plot.BLUE),
        plot.line("Correct model", [0, 1], [1 / bins] * 2, plot.INK, dash="dash"),
    ]
    axes: Json = {"xaxis": {"range": [0, 1]}, "yaxis": {"tickformat": ".0%"}}
    return plot.figure(traces, x_title="PIT", y_title="Share of forecasts", height=height, bargap=0.06, **axes)


def pp_plot(pits: ArrayLike, band: Json, height: int = 320) -> Json:
    """`band` is a `Band` of the library, as JSON."""
    ordered = np.sort(pits)
    levels = np.concatenate([[0], ordered[:: 1 + ordered.size // MAX_CURVE_POINTS], [1]])
    shares = np.searchsorted(ordered, levels, "right") / ordered.size
    traces = [
        *plot.band(f"{percent(band['level'])} band", band["grid"], band["lower"], band["upper"]),
        plot.line("Correct model", [0, 1], [0, 1], plot.INK, width=1.2, dash="dash"),
        plot.line("Observed", levels, shares, plot.RED, shape="hv"),
    ]
    axis = {"range": [0, 1], "tickformat": ".0%"}
    titles: Json = {"x_title": "Forecast quantile", "y_title": "Outcomes at or below it"}
    return plot.figure(traces, **titles, height=height, xaxis=axis, yaxis=axis)


def over_time(dates: Any, pits: ArrayLike, x_title: str | None = None, height: int = 260) -> Json:
    """`dates` are labels or day numbers, oldest first."""
    values = np.asarray(pits, dtype=np.float64)
    shown = plot.outline(values, 4000)
    labels, values = np.asarray(dates)[shown], values[shown]
    extreme = (values < TAIL) | (values > 1 - TAIL)
    traces = [
        plot.marks("PIT", labels[~extreme], values[~extreme], plot.BLUE, size=5),
        plot.marks(f"In a {percent(TAIL)} tail", labels[extreme], values[extreme], plot.RED, "x", 8),
    ]
    axis = {"range": [-0.04, 1.04], "zeroline": False}
    return plot.figure(traces, x_title=x_title, y_title="PIT", height=height, zoomable=True, yaxis=axis)
