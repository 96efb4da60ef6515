"""A result's main picture, which Plotly draws only when it is asked for."""

import html
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Literal

_STYLES: dict[str, dict[str, Any]] = {
    "line": {"type": "scatter", "mode": "lines"},
    "limit": {"type": "scatter", "mode": "lines", "line": {"color": "#6b7280", "dash": "dot"}},
    "points": {"type": "scatter", "mode": "markers", "marker": {"size": 9}},
    "background": {"type": "scatter", "mode": "markers", "marker": {"color": "#9ca3af", "size": 4}},
    "faults": {"type": "scatter", "mode": "markers", "marker": {"color": "#b91c1c", "size": 9, "symbol": "x"}},
    "bars": {"type": "bar"},
}


@dataclass(frozen=True)
class Trace:
    """Without `x`, the values are numbered from 0."""

    name: str
    x: Any
    y: Any
    style: Literal["line", "limit", "points", "background", "faults", "bars"] = "line"


def picture(x_title: str, y_title: str, traces: Sequence[Trace], *, logarithmic: bool = False) -> Any:
    from plotly.graph_objects import Figure

    data = [_STYLES[one.style] | {"name": as_plain_text(one.name), "x": one.x, "y": one.y} for one in traces]
    y_axis = {"title": y_title, "type": "log" if logarithmic else "-"}
    return Figure(data, {"template": "plotly_white", "xaxis": {"title": x_title}, "yaxis": y_axis, "showlegend": True})


def as_plain_text(label: object) -> str:
    """Users' text for a chart, since Plotly would obey tags in it."""
    return html.escape(str(label), quote=False)
