"""Plotly figures as plain JSON, in the report's style. Traces differ by shape or dash as well as by colour."""

from typing import Any

import numpy as np

from app.core.documents import Json
from marginproof.core.arrays import Flags, Floats, Ints
from marginproof.core.pictures import as_plain_text
from marginproof.core.wording import percent

INK, MUTED = "#1b2430", "#98a2b0"
BLUE, RED, AMBER, GREEN, PURPLE = "#1f5fa8", "#b3261e", "#e8a200", "#1d7a46", "#7446a0"
STRIPE = "rgba(232,162,0,0.28)"
MAX_MARKS = 3000
# For several lines in one chart: (colour, dash).
STYLES = [
    (BLUE, "solid"),
    (RED, "dash"),
    (GREEN, "dot"),
    (PURPLE, "dashdot"),
    (AMBER, "longdash"),
    (INK, "longdashdot"),
]


def line(name: str, x: Any, y: Any, colour: str, *, width: float = 1.8, **style: Any) -> Json:
    return _trace(name, x, y, type="scatter", mode="lines", line={"color": colour, "width": width, **style})


def marks(name: str, x: Any, y: Any, colour: str, symbol: str = "circle", size: int = 9) -> Json:
    marker = {"color": colour, "symbol": symbol, "size": size, "line": {"color": INK, "width": 0.5}}
    return _trace(name, x, y, type="scatter", mode="markers", marker=marker)


def bars(name: str, x: Any, y: Any, colour: str) -> Json:
    return _trace(name, x, y, type="bar", marker={"color": colour})


def band(name: str, x: Any, lower: Any, upper: Any, opacity: float = 0.14) -> list[Json]:
    edge = line(name, x, lower, BLUE, width=0) | {"showlegend": False}
    return [edge, line(name, x, upper, BLUE, width=0) | {"fill": "tonexty", "fillcolor": f"rgba(31,95,168,{opacity})"}]


def shaded_grid(grid: Json, shades: dict[str, str], gap: int) -> list[Json]:
    """A heat map whose `z` numbers the `shades`, and a key that names them."""
    top = len(shades) - 1
    scale = [[number / top, shade] for number, shade in enumerate(shades.values())]
    style = {"type": "heatmap", "colorscale": scale, "zmin": 0, "zmax": top, "showscale": False, "hoverongaps": False}
    key = [marks(name, [None], [None], shade, "square", 12) for name, shade in shades.items()]
    return [grid | style | {"xgap": gap, "ygap": gap}, *key]


def spells(marked: Flags) -> Ints:
    """The first and last position of each run of marked days, one run a row."""
    edges = np.flatnonzero(np.diff(marked, prepend=False, append=False))
    return np.column_stack([edges[::2], edges[1::2] - 1])


def shading(name: str, labels: np.ndarray, marked: Flags, low: float, high: float) -> list[Json]:
    """A stripe behind each run of marked days; the longest runs, if there are very many. It reaches to the next day."""
    runs = spells(marked)
    if not runs.size:
        return []
    longest = np.sort(np.argsort(runs[:, 0] - runs[:, 1], kind="stable")[:MAX_MARKS])
    first, after = labels[runs[longest, 0]], labels[np.minimum(runs[longest, 1] + 1, labels.size - 1)]
    x = np.column_stack([first, first, after, after]).ravel()
    y = np.tile([low, high, high, low], longest.size)
    return [line(name, x, y, AMBER, width=0) | {"fill": "toself", "fillcolor": STRIPE, "hoverinfo": "skip"}]


def figure(
    traces: list[Json],
    *,
    x_title: str | None = None,
    y_title: str | None = None,
    height: int = 320,
    zoomable: bool = False,
    **layout: Any,
) -> Json:
    """`layout` is Plotly's. Axes that are not `zoomable` are fixed, so that a finger on a chart scrolls the page."""
    for axis, title in (("xaxis", x_title), ("yaxis", y_title)):
        style = {"gridcolor": "#e9ecf0", "zerolinecolor": "#c9cfd8", "automargin": True}
        titled = {"title": {"text": as_plain_text(title), "standoff": 8}} if title else {}
        layout[axis] = style | titled | {"fixedrange": not (zoomable and axis == "xaxis")} | layout.get(axis, {})
    base = {
        "height": height,
        "margin": {"l": 10, "r": 12, "t": 10, "b": 10},
        "font": {"family": "system-ui, sans-serif", "size": 12, "color": INK},
        "legend": {"orientation": "h", "x": 0, "y": 1.02, "yanchor": "bottom", "traceorder": "normal"},
        "showlegend": True,
        "hovermode": "closest",
    }
    return {"data": traces, "layout": base | layout, "zoomable": zoomable}


def outline(values: Floats, most: int = 12_000) -> Ints:
    """The positions to draw: all of them, or of a long series each stretch's lowest and highest."""
    if values.size <= most:
        return np.arange(values.size)
    width = -(-2 * values.size // most)
    stretches = np.pad(values, (0, -values.size % width), mode="edge").reshape(-1, width)
    starts = width * np.arange(len(stretches))
    return np.union1d(starts + stretches.argmin(axis=1), starts + stretches.argmax(axis=1))


def _trace(name: str, x: Any, y: Any, **style: Any) -> Json:
    return {"name": as_plain_text(name), "x": x, "y": y, **style}


def bound_lines(bounds: Json, x: list[object], signs: tuple[int, ...] = (1,)) -> list[Json]:
    """The zones' bounds across a chart, from the first of `x` to the last."""
    return [
        line(f"{zone.capitalize()} bound, {percent(bounds[zone])}", x, [sign * bounds[zone]] * len(x), colour)
        | {"line": {"color": colour, "dash": dash, "width": 1.4}, "showlegend": sign > 0}
        for zone, colour, dash in (("green", GREEN, "dot"), ("red", RED, "dash"))
        for sign in signs
    ]
